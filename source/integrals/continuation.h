#pragma once

// The density of a solid is not finite where the solid is turned inside out. A solve keeps off such
// states at its own points, but the finer points of a patch may still find one.

#include "integrals/density_values.h"

namespace hpmin::internal
{
  /**
   * Replaces the values at the points where they are not finite by those of a Taylor polynomial of
   * the density. That is taken shortly before the density ends, on the way from the state of the
   * point with the least value, or from zero. Its forces push the state back.
   */
  void continue_density(const DensityFunction &density, const Doubles &x, const Doubles &state,
                        DensityValues &values);
} // namespace hpmin::internal
