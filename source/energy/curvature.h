#pragma once

#include "energy/enclosure.h"
#include "energy/model.h"

namespace hpmin::internal
{
  /// What a density's formula shows, at the positions that `variables` enclose and for any state.
  /// Convexity follows from the rules for sums and compositions (Grant, Boyd and Ye, 2006).
  DensityForm form_of(const ExpressionGraph &graph, Expression density,
                      const std::vector<Enclosure> &variables,
                      const std::array<Doubles, 2> &parameters = {});
} // namespace hpmin::internal
