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
} // namespace hpmin::internal
