#include "energy/curvature.h"

namespace hpmin::internal
{
  namespace
  {
    /// What is certain of a subexpression as a function of the state.
    struct Curvature
    {
      bool is_affine() const { return is_convex && is_concave; }

      double degree = HUGE_VAL; ///< if it is a polynomial
      bool is_convex = false, is_concave = false;
      bool has_convex_root = false; ///< as a sum of squares has
      double lower = 0, upper = 0;
    };

    Curvature negated(const Curvature &a)
    {
      return {a.degree, a.is_concave, a.is_convex};
    }

    Curvature sum_of(const Curvature &a, const Curvature &b)
    {
      return {std::max(a.degree, b.degree), a.is_convex && b.is_convex,
              a.is_concave && b.is_concave, a.has_convex_root && b.has_convex_root};
    }

    Curvature product_of(const Curvature &a, const Curvature &b)
    {
      if (a.degree > 0 && b.degree > 0)
        return {a.degree + b.degree};
      const Curvature &factor = a.degree == 0 ? a : b, &other = a.degree == 0 ? b : a;
      return factor.lower >= 0   ? other
             : factor.upper <= 0 ? negated(other)
                                 : Curvature{other.degree, other.is_affine(), other.is_affine()};
    }

    /// Whether a function that is even and convex keeps its argument's convexity.
    bool suits_even_function(const Curvature &a)
    {
      return a.is_affine() || (a.is_convex && a.lower >= 0) || (a.is_concave && a.upper <= 0);
    }

    Curvature power_of(const Curvature &a, const double exponent)
    {
      const bool is_even = exponent > 0 && std::fmod(exponent, 2) == 0;
      const bool is_convex_inside = suits_even_function(a) && (is_even || a.lower >= 0);
      return {exponent == 2 ? 2 * a.degree : HUGE_VAL,
              (a.has_convex_root && exponent >= 0.5) || (is_convex_inside && exponent >= 1), false,
              (a.has_convex_root && exponent >= 1) || (is_convex_inside && exponent >= 2)};
    }

    Curvature table_of(const Curvature &a, const Table &table, const unsigned order)
    {
      const auto is_positive = [&](const unsigned k)
      { return table.range(order + k, a.lower, a.upper)[0] >= 0; };
      return {HUGE_VAL, is_positive(2) && (a.is_affine() || (a.is_convex && is_positive(1)))};
    }

    Curvature curvature_of(const ExpressionGraph &graph, const ExpressionGraph::Node &node,
                           const Curvature &a, const Curvature &b, const Curvature &c)
    {
      switch (node.operation)
      {
        case Operation::variable:
          return {1, true, true};
        case Operation::add:
          return sum_of(a, b);
        case Operation::subtract:
          return sum_of(a, negated(b));
        case Operation::multiply:
          return &a == &b ? power_of(a, 2) : product_of(a, b);
        case Operation::divide:
          return b.degree == 0 ? product_of(a, b) : Curvature{};
        case Operation::select:
          return a.degree == 0 ? sum_of(b, c) : Curvature{};
        case Operation::sqrt:
          return power_of(a, 0.5);
        case Operation::fixed_power:
          return power_of(a, node.number);
        case Operation::abs:
        case Operation::cosh:
          return {HUGE_VAL, suits_even_function(a)};
        case Operation::exp:
          return {HUGE_VAL, a.is_convex};
        case Operation::log:
          return {HUGE_VAL, false, a.is_concave};
        case Operation::max:
          return {HUGE_VAL, a.is_convex && b.is_convex};
        case Operation::min:
          return {HUGE_VAL, false, a.is_concave && b.is_concave};
        case Operation::look_up:
          return table_of(a, *graph.tables[Lookup::from(node.number).table],
                          Lookup::from(node.number).order);
        default:
          return {};
      }
    }

    /// Whether a function can be flat for some arguments and steep for others.
    bool can_switch(const Operation operation)
    {
      return operation == Operation::sign || operation == Operation::abs ||
             operation == Operation::exp || operation == Operation::look_up ||
             (operation >= Operation::min && operation != Operation::select);
    }
  } // namespace

  DensityForm form_of(const ExpressionGraph &graph, const Expression density,
                      const std::vector<Enclosure> &variables,
                      const std::array<Doubles, 2> &parameters)
  {
    const std::vector<Expression> nodes = graph.reachable({density});
    const std::vector<Enclosure> ranges = IntervalProgram(graph, nodes)
                                            .with_parameters(parameters[0], parameters[1])
                                            .evaluate(variables, 1);
    std::vector<Curvature> known(density + 1);
    DensityForm form{false, false};
    form.may_jump = false;
    for (std::size_t i = 0; i < nodes.size(); ++i)
    {
      const ExpressionGraph::Node &node = graph[nodes[i]];
      const auto [a, b, c] = node.arguments;
      const bool is_variable = node.operation == Operation::variable;
      bool has_state = is_variable && node.number >= ExpressionGraph::first_state;
      for (unsigned k = 0; k < n_arguments(node.operation); ++k)
        has_state |= known[node.arguments[k]].degree > 0;

      Curvature &own = known[nodes[i]];
      own = has_state ? curvature_of(graph, node, known[a], known[b], known[c])
                      : Curvature{0, true, true, ranges[i].lower >= 0};
      own.lower = ranges[i].lower;
      own.upper = ranges[i].upper;
      form.may_vary |= (is_variable && !has_state) || node.operation == Operation::known;
      form.may_switch |= has_state && can_switch(node.operation);
      form.may_jump |=
        has_state && (node.operation == Operation::sign ||
                      (node.operation >= Operation::less && node.operation != Operation::select));
    }
    form.is_convex = known[density].is_convex;
    form.is_quadratic = known[density].degree <= 2;
    form.is_linear = known[density].degree <= 1;
    return form;
  }
} // namespace hpmin::internal
