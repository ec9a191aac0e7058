#pragma once

// Densities like |grad u|, whose flux jumps where the gradient is zero, as a yield stress makes it.
// The minimiser then has regions in which the gradient is exactly zero, and has no Hessian there.

#include "integrals/density_values.h"

namespace hpmin::internal
{
  /// Evaluates a density that follows a parabola along each ray where the gradient is below
  /// `width`.
  void evaluate_rounded(const DensityFunction &density, const Model &model, double width,
                        const DensityBatch &batch);

  /// The second derivative of a length along its own direction is zero as a difference of large
  /// terms. This adds more than their round-off, so that the density does not seem to be concave.
  void cover_cancellation(const Model &model, const Doubles &state, DensityValues &values);

  /**
   * Along the gradient a kink adds no curvature, so Newton's step runs through it. This adds the
   * stiffness with which the flux would fall to the `expected` one just as the gradient reaches
   * zero. It vanishes as the two fluxes meet. So this is a primal-dual Newton method. If nothing is
   * expected yet, a flux of zero is.
   */
  void stiffen_towards_kink(const Model &model, double width, const Doubles &state,
                            const Doubles &expected, DensityValues &values);
} // namespace hpmin::internal
