#pragma once

// The matrices of forms with constant coefficients on simplices. Their arguments and their results
// are as for constant_form().

#include "element/geometry.h"

namespace hpmin::internal
{
  /// On the reference cell it is a sum of stored matrices.
  Doubles simplex_form(Shape shape, unsigned n_components, const Doubles &coefficients,
                       const std::vector<unsigned> &places);

  /// Its diagonal, for all modes up to a degree.
  Doubles simplex_diagonal(Shape shape, unsigned n_components, const Doubles &coefficients,
                           unsigned degree);

  /// On a curved cell, with coefficients between the physical derivatives. All components share the
  /// integrals of those, which for a solid takes a third of the time of Kernel::assemble().
  Doubles curved_form(const MappedPoints &points, unsigned n_components,
                      const Doubles &coefficients, const std::vector<unsigned> &places);
} // namespace hpmin::internal
