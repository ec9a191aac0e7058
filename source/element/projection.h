#pragma once

#include "element/polynomial.h"

namespace hpmin::internal
{
  /// The polynomial of a degree that is nearest to some values at the points of a Gauss rule, by
  /// least squares with the given weights, or else with the rule's.
  Polynomial fit(const Rule &rule, unsigned degree, const Doubles &values,
                 const Doubles &weights = {});

  /// The polynomial with some moments against the modes, over the reference cell.
  Polynomial with_moments(Polynomial moments);

  /// Bounds on how one component of a polynomial varies on its cell.
  struct Unevenness
  {
    double bow = 0;    ///< its distance from the multilinear function through its vertices
    Position change{}; ///< along each reference direction
  };

  Unevenness unevenness(const Polynomial &function, unsigned component);
} // namespace hpmin::internal
