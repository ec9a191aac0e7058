#pragma once

#include "energy/known.h"
#include "energy/table.h"

#include <hpmin/exceptions.h>

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <tuple>
#include <vector>

namespace hpmin::internal
{
  // clang-format off
  enum class Operation : std::uint8_t
  {
    constant, variable, parameter, step, known,
    negate, jump, sign, abs, sqrt, exp, log, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh,
    fixed_power, look_up,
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

  using Tables = std::vector<std::shared_ptr<const Table>>;
  using Knowns = std::vector<std::shared_ptr<KnownSlot>>;

  /// A table's function, its integral or one of its derivatives.
  struct Lookup
  {
    /// The way in which a node holds it.
    double number() const { return table * Table::n_orders + order; }
    static Lookup from(const double number)
    {
      return {unsigned(number) / Table::n_orders, unsigned(number) % Table::n_orders};
    }

    unsigned table, order;
  };

  /// A mistake whose place the graph does not know. See at_place().
  class GraphError : public InputError
  {
  public:
    using InputError::InputError;
  };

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
      double number; ///< a constant's value, an index, a fixed exponent, a Lookup or a KnownEntry
    };

    /// The coordinates come first, and on the boundary the normal's. For the state, see
    /// DensityBatch.
    static constexpr unsigned first_state = 6;

    const Node &operator[](const Expression e) const { return nodes[e]; }

    Expression constant(double value);
    Expression variable(unsigned index);

    /// A number that is given later, see MaterialValues.
    Expression parameter(unsigned index);

    /// The parameter of a sequence, in this step or in the last. See Formulas::bind().
    Expression step(bool of_last) { return insert({Operation::step, {}, double(of_last)}); }

    Expression known(const KnownEntry &entry)
    {
      return insert({Operation::known, {}, entry.number()});
    }

    Expression make(Operation operation, Expression a, Expression b = 0, Expression c = 0);
    Expression power(Expression base, double exponent);
    Expression look_up(Lookup lookup, Expression argument);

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

    Expression derivative(const Expression e, const unsigned index)
    {
      return derivative_by(e, variable(index));
    }

    /// By a node without arguments.
    Expression derivative_by(Expression e, Expression leaf);

    /// Replaces the nodes for which a function has another expression.
    Expression replace(Expression e,
                       const std::function<std::optional<Expression>(const Node &)> &by);

    /// Replaces the state variables by the given expressions.
    Expression substitute(Expression e, const std::vector<Expression> &state);

    /// All nodes that some roots depend on, in ascending order.
    std::vector<Expression> reachable(const std::vector<Expression> &roots) const;

    Tables tables;
    Knowns knowns = {std::make_shared<KnownSlot>(), std::make_shared<KnownSlot>()}; ///< by slot

  private:
    Expression insert(const Node &node);
    std::optional<Expression> simplify(Operation operation, Expression a, Expression b,
                                       Expression c);
    std::optional<Expression> simplify_product(Expression a, Expression b);
    Expression slope_of_known(const Node &known, const Node &leaf);
    Expression outer_derivative(Expression e);
    Expression chain_rule(Expression e, const std::array<Expression, 3> &inner);

    std::vector<Node> nodes;
    std::map<std::tuple<Operation, std::array<Expression, 3>, std::uint64_t>, Expression> index;
  };
} // namespace hpmin::internal
