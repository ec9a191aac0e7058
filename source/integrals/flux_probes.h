#pragma once

// How the flux of a cell's density, its derivative by the gradient, behaves near a zero gradient.

#include "energy/model.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// The gradient below which the density's kink is rounded off, or 0 if it has none at the points
  /// of a rule. That is a tiny part of the gradient which doubles the flux.
  double kink_width(const Model &model, const Cell &cell, const Rule &rule);

  /// The power of the gradient with which the flux sets in: p - 1 for |grad u|^p. It is 0 if there
  /// is no flux.
  double flux_power(const Model &model, const Cell &cell);

  /// The size of the terms that cancel in a cell's density where the gradient is small, or 0. A
  /// solid's is a function of 1 + grad u, and has the round-off of its modulus however small the
  /// strain is.
  double hidden_terms_of(const Model &model, const Cell &cell);
} // namespace hpmin::internal
