#pragma once

#include "base/text.h"
#include "energy/expression.h"

namespace hpmin::internal
{
  constexpr std::size_t max_formula_length = 50000;
  constexpr unsigned max_formula_nesting = 200;

  /// The names that a formula may use.
  struct Vocabulary
  {
    std::map<std::string, Expression> names;

    /// Names that exist, but not here, each with the reason.
    std::map<std::string, std::string> barred;
  };

  bool is_function_name(const std::string &name);

  /// Throws an InputError that points at the first mistake.
  Expression parse_formula(const Located &formula, const Vocabulary &vocabulary,
                           ExpressionGraph &graph);
} // namespace hpmin::internal
