#pragma once

#include "element/kernel.h"

#include <memory>

namespace hpmin::internal
{
  /// [field][point][mode]: all modes up to a degree at the points of a rule, see Kernel.
  const Doubles &mode_table(const Rule &rule, unsigned degree);

  /// For any rule that is no tensor product. kernel() keeps one of each.
  std::unique_ptr<Kernel> make_simplex_kernel(const Rule &rule, unsigned degree);
} // namespace hpmin::internal
