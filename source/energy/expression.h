#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

namespace hpmin::internal
{
  // clang-format off
  enum class Operation : std::uint8_t
  {
    constant, variable,
    negate, sign, abs, sqrt, exp, log, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh,
    fixed_power,
    add, subtract, multiply, divide, power, atan2, polar_angle, min, max,
    less, less_equal, equal, not_equal, logical_and, logical_or,
    select
  };
  // clang-format on

  inline unsigned n_arguments(const Operation operation)
  {
    return (operation >= Operation::negate) + (operation >= Operation::add) +
           (operation == Operation::select);
  }

  /// The index of a node in an ExpressionGraph.
  using Expression = unsigned;

  /**
   * Formulas and their derivatives. Equal subexpressions are one node, constants are folded, and
   * a node comes after its arguments, so no algorithm on the graph needs recursion.
   */
  class ExpressionGraph
  {
  public:
    struct Node
    {
      Operation operation;
      std::array<Expression, 3> arguments;
      double number; ///< a constant's value, a variable's index or a fixed power's exponent
    };

    /// Variables 0 to 2 are the coordinates. Those of the state follow, see DensityBatch.
    static constexpr unsigned first_state_variable = 3;

    const Node &operator[](const Expression e) const { return nodes[e]; }

    Expression constant(double value);
    Expression variable(unsigned index);
    Expression make(Operation operation, Expression a, Expression b = 0, Expression c = 0);
    Expression power(Expression base, double exponent);

    Expression add(const Expression a, const Expression b) { return make(Operation::add, a, b); }
    Expression subtract(const Expression a, const Expression b)
    {
      return make(Operation::subtract, a, b);
    }
    Expression multiply(const Expression a, const Expression b)
    {
      return make(Operation::multiply, a, b);
    }
    Expression divide(const Expression a, const Expression b)
    {
      return make(Operation::divide, a, b);
    }

    std::optional<double> value(Expression e) const;

    Expression derivative(Expression e, unsigned variable);

    /// Replaces the state variables by the given expressions.
    Expression substitute(Expression e, const std::vector<Expression> &state);

    /// All nodes that some roots depend on, in ascending order.
    std::vector<Expression> reachable(const std::vector<Expression> &roots) const;

  private:
    Expression insert(const Node &node);
    std::optional<Expression> simplify(Operation operation, Expression a, Expression b,
                                       Expression c);
    std::optional<Expression> simplify_product(Expression a, Expression b);
    Expression outer_derivative(Expression e);
    Expression chain_rule(Expression e, const std::array<Expression, 3> &inner);

    std::vector<Node> nodes;
    std::map<std::tuple<Operation, std::array<Expression, 3>, std::uint64_t>, Expression> index;
  };
} // namespace hpmin::internal
