#pragma once

#include "energy/expression.h"

#include <set>

namespace hpmin::internal
{
  /// The tables that an expression looks up, each with its argument. Where an `if` leaves a lookup
  /// unused, that argument lies in the table's range.
  std::set<std::pair<unsigned, Expression>> table_arguments(ExpressionGraph &graph, Expression e);
} // namespace hpmin::internal
