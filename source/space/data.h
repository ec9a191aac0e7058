#pragma once

// Sources, fluxes, boundary values and guesses at points.

#include "element/geometry.h"
#include "energy/model.h"

namespace hpmin::internal
{
  /// Writes a field's values at n points, and throws a SolveError if one of them is not finite.
  /// `name` is what the message calls the field.
  void evaluate_data(const Field &field, const char *name, unsigned dim, std::size_t n,
                     const double *x, double *values);

  /// The interpolant of one field on a cell, a face, an edge or a vertex.
  Polynomial interpolate_data(const Field &field, const char *name, const Polynomial &geometry,
                              unsigned degree);
} // namespace hpmin::internal
