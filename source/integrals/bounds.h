#pragma once

// The lower and upper bounds of a model, as data. BoundSprings enforces them.

#include "integrals/functional.h"

namespace hpmin::internal
{
  /// One side of one component. Its gap, sign * (u - value), must not be negative.
  struct Limit
  {
    /// The bound's values at the points with the coordinates x. They may be infinite on its own
    /// side.
    Doubles values(unsigned dim, const Doubles &x) const;

    const Bound &bound;
    unsigned component;
    double sign;
  };

  std::vector<Limit> limits_of(const Model &model);

  /// Throws an InputError if the bounds contradict each other or the Dirichlet values on a cell.
  void check_bounds(const Functional &functional, const Cell &cell);

  /// The extremes over a cell of a function's gap to a bound. Of several bounds, the least counts.
  struct Gaps
  {
    double least = HUGE_VAL, greatest = -HUGE_VAL;
    Cut directions = 0; ///< in which the least one changes
  };

  /// A lower bound of the gap on a cell. It is infinite without bounds.
  double least_gap(const Functional &functional, const Polynomial &geometry, const Polynomial &u);

  /// By branch and bound. A gap below zero is found to within a factor of 2, or `negligible`.
  Gaps gaps_of(const Functional &functional, const Polynomial &geometry, const Polynomial &u,
               double negligible);
} // namespace hpmin::internal
