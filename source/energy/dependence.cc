#include "energy/dependence.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    using Power = std::optional<double>;

    /// That of a sum.
    Power shared_power(const Power a, const Power b)
    {
      return !a || !b ? Power() : std::isnan(*a) ? b : std::isnan(*b) || a == b ? a : Power();
    }

    Power power_of_node(const ExpressionGraph::Node &node, const Power a, const Power b,
                        const Power c)
    {
      const auto unless_none = [](const Power given, const double power)
      { return given ? Power(power) : Power(); };
      switch (node.operation)
      {
        case Operation::constant:
          return node.number == 0 ? NAN : 0;
        case Operation::variable:
        case Operation::parameter:
          return 0;
        case Operation::step:
          return node.number == 0 ? Power(1) : Power();
        case Operation::known:
          return KnownEntry::from(node.number).slot >= KnownEntry::first_other ? Power(0) : Power();
        case Operation::jump:
        case Operation::abs:
          return a;
        case Operation::sqrt:
          return unless_none(a, a.value_or(0) / 2);
        case Operation::fixed_power:
          return unless_none(a, a.value_or(0) * node.number);
        case Operation::multiply:
          return a && b ? Power(*a + *b) : Power();
        case Operation::divide:
          return a && b ? Power(*a - *b) : Power();
        case Operation::add:
        case Operation::subtract:
        case Operation::min:
        case Operation::max:
          return shared_power(a, b);
        case Operation::less:
        case Operation::less_equal:
          return unless_none(shared_power(a, b), 0);
        case Operation::select:
          return a ? shared_power(b, c) : Power();
        default:
          return shared_power(shared_power(a, 0), n_arguments(node.operation) > 1 ? b : 0);
      }
    }

    /// What happens within this share of a time counts as happening at it.
    constexpr double instant = 1e-11;

    /// A time step follows what a Gauss rule of so many points does.
    constexpr unsigned points_in_time = 3;
  } // namespace

  std::optional<double> homogeneous_degree(const ExpressionGraph &graph, const Expression e,
                                           const std::function<Power(unsigned)> &of_state)
  {
    std::vector<Power> powers(e + 1);
    for (const Expression i : graph.reachable({e}))
    {
      const ExpressionGraph::Node &node = graph[i];
      const auto [a, b, c] = node.arguments;
      powers[i] =
        node.operation == Operation::variable && node.number >= ExpressionGraph::first_state
          ? of_state(unsigned(node.number) - ExpressionGraph::first_state)
          : power_of_node(node, powers[a], powers[b], powers[c]);
    }
    return powers[e];
  }

  void Dependence::add(const ExpressionGraph &graph, const Expression e, const double degree)
  {
    is_proportional &=
      shared_power(homogeneous_degree(graph, e, [](unsigned) { return 1; }), degree).has_value();

    constexpr unsigned parameter_bit = 1, other_bit = 2;
    std::vector<unsigned> uses(e + 1);
    for (const Expression i : graph.reachable({e}))
    {
      const auto &[operation, arguments, number] = graph[i];
      if (operation == Operation::known)
      {
        on_previous |= KnownEntry::from(number).slot == KnownEntry::previous;
        on_frozen |= KnownEntry::from(number).slot == KnownEntry::frozen;
      }
      on_parameter |= operation == Operation::step;
      if (n_arguments(operation) == 0 && operation != Operation::constant)
        uses[i] = operation == Operation::step && number == 0 ? parameter_bit : other_bit;
      for (unsigned k = 0; k < n_arguments(operation); ++k)
        uses[i] |= uses[arguments[k]];
      for (unsigned k = 0; k < n_arguments(operation); ++k)
        if (uses[arguments[k]] == parameter_bit && uses[i] != parameter_bit)
          signals.insert(arguments[k]);
    }
    if (uses[e] == parameter_bit)
      signals.insert(e);
  }

  Signals::Signals(ExpressionGraph graph, const std::set<Expression> &signals, const double end)
  {
    if (signals.empty())
      return;
    const auto as_coordinate = [&](const ExpressionGraph::Node &node)
    { return node.operation == Operation::step ? std::optional(graph.variable(0)) : std::nullopt; };
    std::vector<Expression> results;
    results.reserve(signals.size());
    for (const Expression signal : signals)
      results.push_back(graph.replace(signal, as_coordinate));
    program.emplace(graph, results);

    // An enclosure can be far too wide, so the sizes come from samples. A pulse that these miss
    // only counts the more.
    sizes.resize(signals.size());
    constexpr unsigned n_samples = 100;
    for (unsigned i = 1; i <= n_samples; ++i)
    {
      const std::vector<Enclosure> found = over(end * i / n_samples, end * i / n_samples);
      for (std::size_t k = 0; k < sizes.size(); ++k)
        sizes[k] = std::max(sizes[k], std::isfinite(found[k].size()) ? found[k].size() : 0);
    }
  }

  std::vector<Enclosure> Signals::over(const double from, const double to) const
  {
    const Enclosure time{from, to, {from, to, from, to, from, to, from, to}, 0, {to - from, 0, 0}};
    return program ? program->evaluate({time}, points_in_time) : std::vector<Enclosure>();
  }

  double Signals::smooth_until(const double from, const double to, const double share) const
  {
    const double start = from + instant * to;
    const auto is_tame = [&](const double first, const double end)
    {
      const std::vector<Enclosure> found = over(first, end);
      for (std::size_t k = 0; k < found.size(); ++k)
        if (found[k].wildness() > share * sizes[k])
          return false;
      return true;
    };

    // A root of the time is tame from its very pole, and a jump only from beyond.
    const auto is_smooth = [&](const double end)
    { return is_tame(start, end) || is_tame(from, end); };
    if (!(start < to) || is_smooth(to))
      return to;
    double smooth = start, rough = to;
    while (rough - smooth > 1e-15 * rough)
      (is_smooth((smooth + rough) / 2) ? smooth : rough) = (smooth + rough) / 2;

    // An enclosure overlooks a jump in the last sliver of its range.
    return smooth - 2e-14 * (smooth - from) - 1e-15 * smooth;
  }
} // namespace hpmin::internal
