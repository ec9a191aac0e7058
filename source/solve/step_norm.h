#pragma once

#include "integrals/cell_energy.h"
#include "solve/weights.h"

namespace hpmin::internal
{
  /**
   * Measures the errors of a time step in the norm of a Hessian that has the capacity's term. The
   * terms between gradients count against the solution's. The others count against its values, as a
   * solution may be uniform and still change. All functions are collective.
   */
  class StepNorm
  {
  public:
    /// At the solution of the owned cells, for functions of some degrees more.
    StepNorm(const LocalMesh &mesh, const Functional &functional, unsigned more_degrees,
             const Communicator &communicator);

    /// The parts of a function's square.
    struct Squares
    {
      double gradient, rest;
    };

    Squares of(const Function &v) const;

    /// By owned cell, the whole square.
    Doubles by_cell(const Function &v) const;

    /// An error over the root of such squares and its own.
    double relative(const Function &error, const Squares &sizes) const;

    double diffusion(const std::size_t cell) const { return hessians[cell]->diffusion; }

    double noise = 0; ///< the square of the solution's round-off

  private:
    const Communicator all;
    const Weights weights;
    std::vector<std::optional<CellEnergy>> energies;
    std::vector<std::optional<Hessian>> hessians;
  };
} // namespace hpmin::internal
