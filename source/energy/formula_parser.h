#pragma once

#include "base/text.h"
#include "energy/expression.h"

#include <functional>

namespace hpmin::internal
{
  constexpr std::size_t max_formula_length = 50000;
  constexpr unsigned max_formula_nesting = 200;

  constexpr const char *where_jumps_serve =
    "a jump exists only in Interface, and in a quantity over a part that is listed there.";

  /// The names that a formula may use.
  struct Vocabulary
  {
    std::map<std::string, Expression> names;

    /// Names that exist, but not here, each with the reason.
    std::map<std::string, std::string> barred;

    std::map<std::string, Lookup> lookups;

    /// Whether jump() is a function. A user's own name of that spelling still serves.
    bool has_jump = false;

    unsigned scope = 0; ///< the bits of the Scope from which it comes

    /// Functions that read their arguments themselves. They get the text in the parentheses.
    std::map<std::string, std::function<Expression(const Located &)>> forms;
  };

  bool is_function_name(const std::string &name);

  /// Does some work on a graph, and blames a formula for a GraphError.
  template <typename Work>
  auto at_place(const Located &formula, const Work &work)
  try
  {
    return work();
  }
  catch (const GraphError &error)
  {
    formula.fail(error.what());
  }

  /// Throws an InputError that points at the first mistake.
  Expression parse_formula(const Located &formula, const Vocabulary &vocabulary,
                           ExpressionGraph &graph);
} // namespace hpmin::internal
