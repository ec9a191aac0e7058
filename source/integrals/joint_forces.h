#pragma once

// A cell's joints as it sees them by itself, with the other banks where they are.

#include "integrals/functional.h"
#include "integrals/penalty_signs.h"

namespace hpmin::internal
{
  /// Adds the derivative of their energy by the cell's modes.
  void add_joint_forces(const Functional &functional, const Cell &cell, Polynomial &moments);

  struct JointSummary
  {
    /// The share of a joint in the stiffness of a cell with some diffusion against its next modes.
    /// It is near 0 where the cell is as good as free, and near 1 where it is tied to the other.
    double tie(const unsigned face, const unsigned component, const double diffusion) const
    {
      return springs.empty() || springs[face].empty()
               ? 1
               : springs[face][component] * inverse_or_zero(springs[face][component] + diffusion);
    }

    /// By face and component, the diffusion that is as stiff as the joint there, if it has one.
    std::vector<Doubles> springs;

    PenaltySigns signs;
  };

  JointSummary summarise_joints(const Functional &functional, const Cell &cell);

  /// Collective. By owned cell, the least tie() of the joints at its vertices. It is 0 without any,
  /// and where one bank is a held material.
  Doubles joint_ties(const Functional &functional, const LocalMesh &mesh,
                     const Communicator &communicator);
} // namespace hpmin::internal
