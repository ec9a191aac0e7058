#pragma once

#include "base/communicator.h"
#include "space/cell.h"

#include <map>

namespace hpmin::internal
{
  /// A sum of DoFs or unknowns, with their weights.
  using Combination = std::map<std::uint64_t, double>;

  /// For an owned cell, its DoF at each place of Polynomial::at(nodes(...)).
  using DofsAtNodes = std::function<std::vector<std::uint64_t>(unsigned cell)>;

  /**
   * Collective. The Skeleton's space in terms of the DoFs of FE_Q: for each DoF of an owned cell
   * that is not free, its value by free ones.
   *
   * For each shared entity one cell picks as many of its nodes there as the entity has modes, and
   * publishes how the modes follow from them. All other nodes then follow from the modes.
   */
  std::map<std::uint64_t, Combination> nodal_constraints(const LocalMesh &mesh,
                                                         unsigned n_components,
                                                         const DofsAtNodes &dofs_at_nodes,
                                                         const Communicator &communicator);
} // namespace hpmin::internal
