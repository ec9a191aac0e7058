#pragma once

#include "element/polynomial.h"

namespace hpmin::internal
{
  /// The polynomial of a degree that is nearest to some values at the points of a Gauss rule, by
  /// least squares with the given weights, or else with the rule's.
  Polynomial fit(const Rule &rule, unsigned degree, const Doubles &values,
                 const Doubles &weights = {});

  /// A bound on the distance of one component from the multilinear function through its vertices.
  double bow(const Polynomial &function, unsigned component);

  /// By reference direction, about the most by which one component changes along it.
  Position change(const Polynomial &function, unsigned component);
} // namespace hpmin::internal
