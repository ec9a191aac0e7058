#pragma once

#include "energy/expression.h"

namespace hpmin::internal
{
  /**
   * A formula in position that is exactly 0 wherever its terms cancel to round-off, as those of a
   * harmonic function's Laplacian do. Adaptive integration would take the noise for rough data, and
   * divide without end. A formula that shows no such noise is returned as it is, as the test at
   * each point costs time.
   */
  Expression without_noise(ExpressionGraph &graph, Expression e);
} // namespace hpmin::internal
