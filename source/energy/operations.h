#pragma once

#include "energy/expression.h"

#include <cstddef>

namespace hpmin::internal
{
  /// Applies an operation to n values of each argument. `number` is that of its node, and only a
  /// look-up needs the tables. The result must not overlap the arguments.
  void apply(Operation operation, double number, std::size_t n,
             const std::array<const double *, 3> &arguments, double *result,
             const Tables &tables = {});
} // namespace hpmin::internal
