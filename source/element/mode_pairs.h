#pragma once

#include "element/basis.h"
#include "element/rule.h"

namespace hpmin::internal
{
  /**
   * The products of two modes of the interval, at the points that a tensor-product rule has in one
   * direction. With m modes, those of i and j have the number i * m + j. A kind's high bit asks for
   * the derivative of the first, and its low bit for that of the second.
   */
  struct ModePairs
  {
    ModePairs(const Rule &rule, unsigned degree);

    static const ModePairs &of(const Rule &rule, unsigned degree);

    Doubles by_pair;  ///< [pair][kind][point]
    Doubles by_point; ///< [kind][point][pair]
  };
} // namespace hpmin::internal
