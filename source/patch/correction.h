#pragma once

#include "element/polynomial.h"

namespace hpmin::internal
{
  /// The shape and the size of the solution's error on one cell.
  struct Correction
  {
    /// The degrees that it has beyond the cell's.
    static constexpr unsigned foresight = 2;

    bool is_known() const { return step.n_components > 0; }

    /// From the solution to the reference solution, as far as one polynomial can follow that.
    Polynomial step;

    /// The excess energies in the step, in the whole error but for the next, and in data that the
    /// reference solution cannot see.
    double held = 0, error = 0, unresolved = 0;

    double most_error = 0; ///< if a cell that was never refined hides the strongest singularity
  };
} // namespace hpmin::internal
