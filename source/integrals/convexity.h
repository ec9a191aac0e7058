#pragma once

// The second derivatives of a density at n points, in the layout of a DensityBatch: where they are
// not those of a convex function, and a convex stand-in for them.

#include "integrals/density_values.h"

namespace hpmin::internal
{
  /// The first point whose matrix has a negative eigenvalue beyond round-off, or n.
  std::size_t first_indefinite(const Model &model, const Doubles &second, std::size_t n);

  /**
   * Makes each matrix positive semidefinite, by adding a multiple of the identity to the block of
   * the gradients and then one to that of the values. Each is about twice what it must be, so an
   * eigenvalue that was negative ends up at about its absolute value. A matrix that is clearly
   * definite stays as it is, and a faint component gets a shift of its own size.
   */
  void make_convex(const Model &model, Doubles &second, std::size_t n);

  /// At each point, the square of the flux in the inverse of the gradients' block, which must be
  /// convex. For a quadratic density that is the square of the gradient in the block itself.
  Doubles flux_squares(const Model &model, const DensityValues &values);
} // namespace hpmin::internal
