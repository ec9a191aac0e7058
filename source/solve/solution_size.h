#pragma once

#include "integrals/cell_energy.h"

namespace hpmin::internal
{
  /// Sums over all cells of all ranks.
  struct SolutionSize
  {
    /// The relative error that goes with an excess energy and the `rounding`. It is below 1.
    double relative(double excess) const;

    double energy = 0;

    /// What errors are relative to: the square of the solution in the norm of the Hessian at it,
    /// with only the terms between gradients, or less the best constant if that gives less. So
    /// neither an offset counts, nor a stiff term that holds the solution in place. If the model is
    /// not convex it is at most the square of the flux, so that a rotation does not count either.
    double square = 0;

    double noise = 0; ///< the square of its round-off

    /// It is a constant but for round-off, though its loads show that the true one is not.
    bool is_driven = false;

    /// The excess energy of rounding its values, which an offset makes large and no patch can see.
    double rounding = 0;

    /// The excess energy that the loads' doubts may cause, and whether smaller cells could still
    /// take most of that away.
    double doubt = 0;
    bool doubt_may_pass = true;

    /// The mean of the cells' Hessian::skew() by fourth powers. A few mild ones hardly count in it.
    double skew = 1;

    /// The same, without as much of each as the cell's aspect ratio could explain.
    double material_skew = 1;

    /// The cells in which the density is not finite between the points of the solve.
    std::uint64_t n_folded = 0;
  };

  /// Collective. Measures a function on the owned cells, its energy to within `tolerance`.
  SolutionSize measure_size(const Function &u, const std::vector<CellEnergy> &energies,
                            Functional &functional, double tolerance,
                            const Communicator &communicator);
} // namespace hpmin::internal
