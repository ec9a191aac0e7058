#include "energy/expression.h"

#include "base/text.h"
#include "energy/operations.h"

#include <cstring>
#include <utility>

namespace hpmin::internal
{
  using Op = Operation;

  Expression ExpressionGraph::insert(const Node &node)
  {
    if (nodes.size() == 1000000)
      throw GraphError("the formulas and their derivatives need more than 1,000,000 operations. "
                       "Simplify them, or state the energy in C++.");
    std::uint64_t bits = 0;
    std::memcpy(&bits, &node.number, sizeof bits);
    const auto [entry, is_new] =
      index.try_emplace({node.operation, node.arguments, bits}, nodes.size());
    if (is_new)
      nodes.push_back(node);
    return entry->second;
  }

  Expression ExpressionGraph::constant(const double value)
  {
    return insert({Op::constant, {}, value == 0 ? 0 : value});
  }

  Expression ExpressionGraph::variable(const unsigned index)
  {
    return insert({Op::variable, {}, double(index)});
  }

  Expression ExpressionGraph::parameter(const unsigned index)
  {
    return insert({Op::parameter, {}, double(index)});
  }

  std::optional<double> ExpressionGraph::value(const Expression e) const
  {
    return nodes[e].operation == Op::constant ? std::optional(nodes[e].number) : std::nullopt;
  }

  Expression ExpressionGraph::power(const Expression base, const double exponent)
  {
    if (exponent == 0 || exponent == 1)
      return exponent == 0 ? constant(1) : base;
    if (double result = nodes[base].number; value(base))
    {
      apply(Op::fixed_power, exponent, 1, {&nodes[base].number}, &result);
      return constant(result);
    }
    if (nodes[base].operation == Op::sqrt)
      return power(nodes[base].arguments[0], exponent / 2);
    return insert({Op::fixed_power, {base}, exponent});
  }

  Expression ExpressionGraph::look_up(const Lookup lookup, const Expression argument)
  {
    if (lookup.order == Table::n_orders)
      return constant(0);
    const std::optional<double> fixed = value(argument);
    if (!fixed)
      return insert({Op::look_up, {argument}, lookup.number()});
    const Table &table = *tables[lookup.table];
    if (!table.covers(*fixed))
      throw GraphError(
        concat(table.describe(), ", and this needs it at ", *fixed, ". Add rows to the table."));
    return constant(table(lookup.order, *fixed));
  }

  Expression ExpressionGraph::make(const Operation operation, Expression a, Expression b,
                                   const Expression c)
  {
    const unsigned n = n_arguments(operation);
    if (value(a) && (n < 2 || value(b)) && (n < 3 || value(c)))
    {
      double result = 0;
      apply(operation, 0, 1, {&nodes[a].number, &nodes[b].number, &nodes[c].number}, &result);
      return constant(result);
    }

    // Commuting arguments get one order, with a constant first.
    if ((operation == Op::add || operation == Op::multiply) && !value(a) && (value(b) || b < a))
      std::swap(a, b);
    if (const auto simpler = simplify(operation, a, b, c))
      return *simpler;
    return insert({operation, {a, n > 1 ? b : 0, n > 2 ? c : 0}, 0});
  }

  std::optional<Expression> ExpressionGraph::simplify(const Operation operation, const Expression a,
                                                      const Expression b, const Expression c)
  {
    switch (operation)
    {
      case Op::negate:
        return multiply(constant(-1), a);
      case Op::add:
        return value(a) == 0. ? std::optional(b) : std::nullopt;
      case Op::subtract:
        if (value(a) == 0.)
          return make(Op::negate, b);
        return value(b) == 0. ? std::optional(a) : std::nullopt;
      case Op::multiply:
        return simplify_product(a, b);
      case Op::divide:
        if (value(a) == 0.)
          return a;
        return value(b) ? std::optional(multiply(a, constant(1 / *value(b)))) : std::nullopt;
      case Op::power:
        return value(b) ? std::optional(power(a, *value(b))) : std::nullopt;
      case Op::select:
        if (value(a) || b == c)
          return value(a) == 0. ? c : b;
        return std::nullopt;
      default:
        return std::nullopt;
    }
  }

  std::optional<Expression> ExpressionGraph::simplify_product(const Expression a,
                                                              const Expression b)
  {
    if (value(a) == 0. || value(a) == 1.)
      return value(a) == 0. ? a : b;
    const Node right = nodes[b];
    if (value(a) && right.operation == Op::multiply && value(right.arguments[0]))
      return multiply(multiply(a, right.arguments[0]), right.arguments[1]);
    return std::nullopt;
  }

  std::vector<Expression> ExpressionGraph::reachable(const std::vector<Expression> &roots) const
  {
    std::vector<bool> needed(nodes.size());
    for (const Expression root : roots)
      needed[root] = true;
    std::vector<Expression> descending;
    for (Expression e = nodes.size(); e-- > 0;)
      if (needed[e])
      {
        descending.push_back(e);
        for (unsigned k = 0; k < n_arguments(nodes[e].operation); ++k)
          needed[nodes[e].arguments[k]] = true;
      }
    return {descending.rbegin(), descending.rend()};
  }

  Expression ExpressionGraph::outer_derivative(const Expression e)
  {
    const Node node = nodes[e];
    const Expression a = node.arguments[0], one = constant(1);
    switch (node.operation)
    {
      case Op::abs:
        return make(Op::sign, a);
      case Op::sqrt:
        return divide(constant(0.5), e);
      case Op::exp:
        return e;
      case Op::log:
        return divide(one, a);
      case Op::sin:
        return make(Op::cos, a);
      case Op::cos:
        return make(Op::negate, make(Op::sin, a));
      case Op::tan:
        return add(one, multiply(e, e));
      case Op::asin:
      case Op::acos:
        return multiply(constant(node.operation == Op::asin ? 1 : -1),
                        power(subtract(one, multiply(a, a)), -0.5));
      case Op::atan:
        return divide(one, add(one, multiply(a, a)));
      case Op::sinh:
        return make(Op::cosh, a);
      case Op::cosh:
        return make(Op::sinh, a);
      case Op::tanh:
        return subtract(one, multiply(e, e));
      case Op::fixed_power:
        return multiply(constant(node.number), power(a, node.number - 1));
      case Op::look_up:
        return look_up({Lookup::from(node.number).table, Lookup::from(node.number).order + 1}, a);
      default:
        return constant(0);
    }
  }

  Expression ExpressionGraph::chain_rule(const Expression e, const std::array<Expression, 3> &inner)
  {
    const Node node = nodes[e];
    const auto [a, b, c] = node.arguments;
    const auto [da, db, dc] = inner;
    if (n_arguments(node.operation) == 1)
      return value(da) == 0. ? da : multiply(outer_derivative(e), da);
    switch (node.operation)
    {
      case Op::add:
      case Op::subtract:
        return make(node.operation, da, db);
      case Op::multiply:
        return a == b ? multiply(multiply(constant(2), da), a)
                      : add(multiply(da, b), multiply(a, db));
      case Op::divide:
        return multiply(subtract(da, multiply(e, db)), divide(constant(1), b));
      case Op::power:
        return add(multiply(multiply(b, make(Op::power, a, subtract(b, constant(1)))), da),
                   multiply(multiply(e, make(Op::log, a)), db));
      case Op::atan2:
      case Op::polar_angle:
        return divide(subtract(multiply(b, da), multiply(a, db)),
                      add(multiply(a, a), multiply(b, b)));
      case Op::min:
        return make(Op::select, make(Op::less_equal, a, b), da, db);
      case Op::max:
        return make(Op::select, make(Op::less_equal, b, a), da, db);
      case Op::select:
        return make(Op::select, a, db, dc);
      default:
        return constant(0);
    }
  }

  Expression ExpressionGraph::slope_of_known(const Node &node, const Node &leaf)
  {
    if (leaf.operation != Op::variable || leaf.number >= 3)
      return constant(0);
    KnownEntry entry = KnownEntry::from(node.number);
    if (std::exchange(entry.derivative, 1 + unsigned(leaf.number)) > 0)
      throw GraphError("this needs the second derivatives of a computed solution, which has none. "
                       "Write the formula out.");
    return known(entry);
  }

  Expression ExpressionGraph::derivative_by(const Expression e, const Expression leaf)
  {
    std::vector<Expression> result(e + 1);
    for (const Expression i : reachable({e}))
    {
      const Node node = nodes[i];
      const auto [a, b, c] = node.arguments;
      result[i] = n_arguments(node.operation) > 0 ? chain_rule(i, {result[a], result[b], result[c]})
                  : node.operation == Op::known   ? slope_of_known(node, Node(nodes[leaf]))
                                                  : constant(i == leaf);
    }
    return result[e];
  }

  Expression ExpressionGraph::substitute(const Expression e, const std::vector<Expression> &state)
  {
    return replace(e,
                   [&](const Node &node)
                   {
                     return node.operation == Op::variable && node.number >= first_state
                              ? std::optional(state[unsigned(node.number) - first_state])
                              : std::nullopt;
                   });
  }

  Expression
  ExpressionGraph::replace(const Expression e,
                           const std::function<std::optional<Expression>(const Node &)> &by)
  {
    std::vector<Expression> result(e + 1);
    for (const Expression i : reachable({e}))
    {
      const Node node = nodes[i];
      const auto [a, b, c] = node.arguments;
      if (const std::optional<Expression> other = by(node))
        result[i] = *other;
      else if (node.operation == Op::fixed_power)
        result[i] = power(result[a], node.number);
      else if (node.operation == Op::look_up)
        result[i] = look_up(Lookup::from(node.number), result[a]);
      else
        result[i] = n_arguments(node.operation) == 0
                      ? i
                      : make(node.operation, result[a], result[b], result[c]);
    }
    return result[e];
  }
} // namespace hpmin::internal
