#pragma once

#include "element/tensor_array.h"
#include "integrals/cell_energy.h"
#include "integrals/hessian_summary.h"

namespace hpmin::internal
{
  /// What the patches around a cell need of it, if they have a SeparableReference.
  struct CellResidual : HessianSummary
  {
    /// By component, the energy's derivative by the modes up to a few degrees beyond the cell's.
    /// On a parallelepiped with a constant Hessian and no source, that determines it on all
    /// functions.
    std::vector<TensorArray> moments;

    double gap; ///< see least_gap()
  };

  /// Collective. Integrates the rough loads that the owned cells' residuals need, which is the
  /// dearest part of a contest. Kept in the cells, they serve later cycles and other ranks too.
  void integrate_rough_loads(LocalMesh &mesh, const Functional &functional,
                             const Communicator &communicator);

  /// The residuals of a mesh's current solution, each computed when it is first asked for.
  /// Threads may ask at once.
  class Residuals
  {
  public:
    /// `known` is empty, or has those of the owned cells, which saves linearising them again.
    Residuals(const Functional &functional, const LocalMesh &mesh,
              const std::vector<HessianSummary> &known)
      : functional(functional), mesh(mesh), known(known), residuals(mesh.cells.size())
    {
    }

    const CellResidual &operator[](unsigned cell) const;

    const Functional &functional;
    const LocalMesh &mesh;

  private:
    const std::vector<HessianSummary> &known;
    std::vector<Lazy<CellResidual>> residuals;
  };
} // namespace hpmin::internal
