#pragma once

// The bounds of a model. A solve holds a function within its bounds at the nodes alone. This looks
// between them.

#include "integrals/functional.h"

namespace hpmin::internal
{
  /// Throws an InputError if the bounds contradict each other or the Dirichlet values on a cell.
  void check_bounds(const Functional &functional, const Cell &cell);

  /// A lower bound of a function's gap to all bounds on a cell. It is infinite if there are none.
  double least_gap(const Functional &functional, const Cell &cell, const Polynomial &u);

  struct Gaps
  {
    double greatest = HUGE_VAL; ///< of the gap to a bound, and the least of these among the bounds
    double passing = 0; ///< the square of the gradient of what lies beyond a bound, integrated
    Cut directions = 0; ///< in which that changes
  };

  /// By branch and bound. `passing` is found to within a small factor, or to within `negligible`.
  Gaps gaps_of(const Functional &functional, const Cell &cell, const Polynomial &u,
               double negligible);
} // namespace hpmin::internal
