#pragma once

#include "element/tensor_array.h"
#include "integrals/joint_forces.h"
#include "patch/shared_forces.h"

namespace hpmin::internal
{
  /// What the patches around a cell need to know of its terms. See Hessian for most of it.
  struct CellSummary
  {
    std::vector<SeparableForm> forms; ///< by component
    std::vector<std::array<double, 6>> face_stiffnesses;
    double diffusion, reaction, skew, spread, noise;
    PenaltySigns signs;
    double gap; ///< see least_gap()
    bool has_kink;
    JointSummary joints;
  };

  /// The terms and the residuals of a mesh's current solution, each computed when it is first asked
  /// for. Threads may ask at once.
  class Residuals
  {
  public:
    Residuals(const Functional &functional, const LocalMesh &mesh)
      : functional(functional), mesh(mesh), shared(functional, mesh), summaries(mesh.cells.size()),
        residuals(mesh.cells.size())
    {
    }

    const CellSummary &operator[](unsigned cell) const;

    /// That of the terms on an owned cell and its face neighbours.
    Regularity regularity(unsigned cell) const;

    /// By component, the energy's derivative by a hypercube's modes up to a few degrees beyond its
    /// own. On a parallelepiped with a constant Hessian and no source, that determines it on all
    /// functions.
    const std::vector<TensorArray> &moments(unsigned cell) const;

    const Functional &functional;
    const LocalMesh &mesh;
    const SharedForces shared; ///< of tetrahedra

  private:
    std::vector<Lazy<CellSummary>> summaries;
    std::vector<Lazy<std::vector<TensorArray>>> residuals;
  };
} // namespace hpmin::internal
