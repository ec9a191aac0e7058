#include "energy/enclosure.h"

#include "energy/elementary.h"
#include "energy/operations.h"
#include "energy/touching.h"

namespace hpmin::internal
{
  namespace
  {
    using Op = Operation;

    /// With 0 for zero times infinity.
    double times(const double a, const double b)
    {
      return a == 0 || b == 0 ? 0 : a * b;
    }

    Interval range_of(const Enclosure &a)
    {
      return {a.lower, a.upper};
    }

    /// An argument of a function, with the range of the derivative by it.
    struct Argument
    {
      const Enclosure &argument;
      Interval slope;
    };

    /// The chain rule for a continuous function, all but the corners.
    Enclosure composed(const Interval &range, const std::initializer_list<Argument> terms)
    {
      Enclosure result{or_whole(range).lower(), or_whole(range).upper()};
      for (const auto &[a, given] : terms)
      {
        const Interval slope = or_whole(given);
        result.bow += times(norm(slope), a.bow) + times(width(slope), a.width()) / 4;
        for (unsigned d = 0; d < 3; ++d)
        {
          result.change[d] += times(norm(slope), a.change[d]);
          result.wild[d] += times(norm(slope), a.wild[d]);
        }
        result.share = std::max(result.share, a.share);
        result.follows_state |= a.follows_state;
        result.may_be_nan |= a.may_be_nan;
      }
      return result;
    }

    /// Makes a function wild by some distance, in the directions in which the cause changes most.
    void unsettle(Enclosure &result, const Enclosure &cause, const double distance,
                  const double share = 1)
    {
      const double most = largest(cause.change);
      if (!(distance > 0 && most > 0))
        return;
      for (unsigned d = 0; d < 3; ++d)
        result.wild[d] += cause.change[d] >= most / 4 ? distance : 0;
      result.share = std::max(result.share, share);
    }

    Enclosure finished(Enclosure result, const Op operation, const double number,
                       const Enclosure &a, const Enclosure &b)
    {
      apply(operation, number, result.corners.size(), {a.corners.data(), b.corners.data()},
            result.corners.data());
      result.tighten();
      return result;
    }

    Enclosure difference(const Enclosure &a, const Enclosure &b)
    {
      return finished(composed(range_of(a) - range_of(b), {{a, 1.}, {b, -1.}}), Op::subtract, 0, a,
                      b);
    }

    Enclosure product(const Enclosure &a, const Enclosure &b)
    {
      return finished(composed(range_of(a) * range_of(b), {{a, range_of(b)}, {b, range_of(a)}}),
                      Op::multiply, 0, a, b);
    }

    /// Whether a function is below zero, if that is the same all over the region. A sliver does not
    /// count if round-off or a slightly curved face explains it.
    std::optional<bool> is_negative(const Enclosure &a)
    {
      const double overlap = std::min(-a.lower, a.upper);
      const double sliver = 1e-14 * a.width() + (a.bow < 1e-4 * a.width() ? 2 * a.bow : 0);
      if (overlap > 0 && !(overlap <= sliver && std::isfinite(sliver)))
        return std::nullopt;
      return -a.lower > a.upper;
    }

    Interval without_sliver(const Enclosure &a)
    {
      const std::optional<bool> negative = is_negative(a);
      return !negative ? range_of(a) : *negative ? min(range_of(a), 0.) : max(range_of(a), 0.);
    }

    /// The function that is `below` where `side` is negative, and `above` elsewhere.
    Enclosure switched(const Enclosure &side, const Enclosure &below, const Enclosure &above,
                       const bool is_continuous)
    {
      if (const std::optional<bool> negative = is_negative(side); negative && !side.may_be_nan)
      {
        Enclosure result = *negative ? below : above;
        result.follows_state |= side.follows_state;
        return result;
      }

      Enclosure result =
        composed(hull(range_of(below), range_of(above)), {{below, 1.}, {above, 1.}});
      result.follows_state |= side.follows_state;
      result.may_be_nan |= is_continuous && side.may_be_nan;
      result.bow = HUGE_VAL;
      for (std::size_t v = 0; v < result.corners.size(); ++v)
        result.corners[v] = side.corners[v] < 0 ? below.corners[v] : above.corners[v];

      const double step = difference(below, above).size();
      const double most = largest(side.change);
      for (unsigned d = 0; d < 3 && !is_continuous; ++d)
        result.change[d] += side.change[d] < most ? times(step, side.change[d] / most) : step;

      // Where a nearly linear function has the rarer sign is as small as that part of its range.
      const bool is_linear = side.bow < 0.1 * side.width() && !side.may_be_nan;
      const double rarer = is_linear ? 3 * std::min(-side.lower, side.upper) / side.width() : 1;
      if (!side.follows_state)
        unsettle(result, side, step, std::min(rarer, 1.));
      else if (!is_continuous && side.wildness() > 0)
        unsettle(result, side, step, side.share);
      return result;
    }

    Enclosure chosen(const Enclosure &condition, const Enclosure &if_true,
                     const Enclosure &if_false)
    {
      // A tame condition that is not constant is zero almost nowhere.
      const bool is_sure =
        condition.width() == 0 || !zero_in(range_of(condition)) ||
        (condition.wildness() == 0 && std::isfinite(condition.bow) && !condition.follows_state);
      Enclosure side = condition;
      side.lower = is_sure && condition.size() == 0 ? 1 : -1;
      side.upper = is_sure ? side.lower : 1;
      side.bow = HUGE_VAL;
      for (double &corner : side.corners)
        corner = corner != 0 ? -1 : 1;
      if (!is_sure && condition.wildness() > 0)
        side.change = condition.wild;
      Enclosure result = switched(side, if_true, if_false, false);
      if (!is_sure)
        result.share = std::max({condition.share, if_true.share, if_false.share});
      return result;
    }

    Enclosure within(Enclosure a, const Interval &range)
    {
      a.lower = std::clamp(a.lower, range.lower(), range.upper());
      a.upper = std::clamp(a.upper, range.lower(), range.upper());
      return a;
    }

    /// Whether some results stay the same when an angle jumps by 2 pi, as sin(3 * phi) does.
    bool is_periodic(const std::vector<ExpressionGraph::Node> &nodes,
                     const std::vector<unsigned> &outputs)
    {
      std::vector<bool> winds(nodes.size()); // it jumps by multiples of 2 pi
      const auto is_whole = [&](const unsigned i) {
        return nodes[i].operation == Op::constant && nodes[i].number == std::round(nodes[i].number);
      };
      for (std::size_t i = 0; i < nodes.size(); ++i)
      {
        const auto &[operation, arguments, number] = nodes[i];
        const bool inherits =
          std::any_of(arguments.begin(), arguments.begin() + n_arguments(operation),
                      [&](const unsigned k) { return winds[k]; });
        const bool passes =
          operation == Op::add || operation == Op::subtract || operation == Op::negate ||
          (operation == Op::multiply && (is_whole(arguments[0]) || is_whole(arguments[1])));
        if (inherits && !passes && operation != Op::sin && operation != Op::cos)
          return false;
        winds[i] = (inherits && passes) || operation == Op::atan2 || operation == Op::polar_angle;
      }
      return std::none_of(outputs.begin(), outputs.end(),
                          [&](const unsigned i) { return winds[i]; });
    }

    /// The operations on enclosures, for a rule with some number of points.
    class Arithmetic
    {
    public:
      Arithmetic(const unsigned n_points, const bool may_turn_angles,
                 const std::optional<TouchTest> &touch_test)
        : n_points(n_points), may_turn_angles(may_turn_angles), touch_test(touch_test)
      {
      }

      Enclosure unary(const Op operation, const double number, const Enclosure &a) const
      {
        const Behaviour f = behaviour(operation, number, range_of(a));
        Enclosure result = finished(composed(f.value, {{a, f.slope}}), operation, number, a, a);
        const bool is_arc = operation == Op::asin || operation == Op::acos;
        const bool needs_positive =
          operation == Op::log || operation == Op::sqrt || number != std::round(number);
        result.may_be_nan |=
          is_arc ? a.size() > 1 + 1e-14 : needs_positive && is_negative(a).value_or(true);
        if (!a.follows_state && a.width() > pace(f.turns_inside) * f.reach)
          unsettle(result, a, result.width());
        return result;
      }

      static Enclosure look_up(const Table &table, const unsigned order, const Enclosure &a)
      {
        const auto range = [&](const unsigned k)
        {
          const auto [lower, upper] = table.range(order + k, a.lower, a.upper);
          return or_whole({lower, upper});
        };
        Enclosure result = composed(range(0), {{a, range(1)}});
        for (std::size_t v = 0; v < a.corners.size(); ++v)
          result.corners[v] = table(order, a.corners[v]);

        // The second derivative of a table's own function jumps at its rows.
        if (!a.follows_state && table.has_row_between(a.lower, a.upper))
          unsettle(result, a,
                   order > 2   ? result.width()
                   : order > 1 ? times(width(range(1)), a.width()) / 4
                               : times(width(range(2)), a.width() * a.width()) / 16);
        return result;
      }

      /// With `may_turn`, the other kind of angle takes its place if this one jumps.
      Enclosure angle(const Op operation, const Enclosure &y, const Enclosure &x,
                      const bool may_turn) const
      {
        const double cut = operation == Op::atan2 ? -1 : 1; // the side of the x axis where it jumps
        const auto [value, jumps] = angles(without_sliver(y), without_sliver(x), cut);
        if (jumps && may_turn)
          return angle(operation == Op::atan2 ? Op::polar_angle : Op::atan2, y, x, false);
        const Interval squared = square(range_of(x)) + square(range_of(y));
        Enclosure result =
          composed(value, {{y, range_of(x) / squared}, {x, -range_of(y) / squared}});
        result.bow = HUGE_VAL; // a corner on the axis may belong to its other side
        if (jumps && !result.follows_state)
        {
          unsettle(result, y, 2 * M_PI);
          if (zero_in(range_of(x))) // around the axis
            unsettle(result, x, 2 * M_PI);
        }
        if (const double distance = std::sqrt(squared.lower());
            !result.follows_state && distance > 0 &&
            std::max(x.width(), y.width()) > pace(true) * distance)
          unsettle(result, x.width() > y.width() ? x : y, result.width());
        return finished(result, operation, 0, y, x);
      }

      Enclosure operator()(const ExpressionGraph::Node &node, const Enclosure &a,
                           const Enclosure &b, const Enclosure &c) const
      {
        static const Enclosure no = Enclosure::of_constant(0), yes = Enclosure::of_constant(1);
        const auto side = [&](const Enclosure &given)
        { return touch_test ? touch_test->narrowed(given, node) : given; };
        switch (node.operation)
        {
          case Op::add:
            return finished(composed(range_of(a) + range_of(b), {{a, 1.}, {b, 1.}}), Op::add, 0, a,
                            b);
          case Op::negate:
            return difference(no, a);
          case Op::subtract:
            return difference(a, b);
          case Op::multiply:
            return &a == &b ? unary(Op::fixed_power, 2, a) : product(a, b);
          case Op::divide:
            return product(a, unary(Op::fixed_power, -1, b));
          case Op::power:
            return unary(Op::exp, 0, product(b, unary(Op::log, 0, a)));
          case Op::tan:
            return product(unary(Op::sin, 0, a), unary(Op::fixed_power, -1, unary(Op::cos, 0, a)));
          case Op::atan2:
          case Op::polar_angle:
            return angle(node.operation, a, b, may_turn_angles);
          case Op::sign:
            return switched(side(a), Enclosure::of_constant(-1), yes, false);
          case Op::abs:
            return within(switched(side(a), difference(no, a), a, true), abs(range_of(a)));
          case Op::min:
            return within(switched(side(difference(a, b)), a, b, true),
                          min(range_of(a), range_of(b)));
          case Op::max:
            return within(switched(side(difference(a, b)), b, a, true),
                          max(range_of(a), range_of(b)));
          case Op::less:
            return switched(side(difference(a, b)), yes, no, false);
          case Op::less_equal:
            return switched(side(difference(b, a)), no, yes, false);
          case Op::equal:
            return chosen(difference(a, b), no, yes);
          case Op::not_equal:
            return chosen(difference(a, b), yes, no);
          case Op::logical_and:
            return chosen(a, chosen(b, yes, no), no);
          case Op::logical_or:
            return chosen(a, yes, chosen(b, yes, no));
          case Op::select:
            return chosen(a, b, c);
          default:
            return unary(node.operation, node.number, a);
        }
      }

    private:
      /// The longest tame range of an argument, in units of Behaviour::reach. Gauss points are
      /// 1 / n apart in the middle, and 1 / n^2 from the ends.
      double pace(const bool turns_inside) const
      {
        return turns_inside ? 1.5 * n_points : 0.7 * n_points * n_points;
      }

      const double n_points;
      const bool may_turn_angles;
      const std::optional<TouchTest> touch_test;
    };
  } // namespace

  Enclosure Enclosure::of_constant(const double value)
  {
    Enclosure result{value, value};
    result.corners.fill(value);
    return result;
  }

  Enclosure Enclosure::of_state(const std::optional<double> value)
  {
    Enclosure result = value ? of_constant(*value) : Enclosure{-HUGE_VAL, HUGE_VAL, {}, HUGE_VAL};
    result.follows_state = true;
    return result;
  }

  void Enclosure::tighten()
  {
    double least = HUGE_VAL, greatest = -HUGE_VAL, total = bow;
    for (const double corner : corners)
    {
      least = std::min(least, corner);
      greatest = std::max(greatest, corner);
      total += corner;
    }
    if (!std::isfinite(total))
      return;
    lower = std::clamp(least - bow, lower, upper);
    upper = std::clamp(greatest + bow, lower, upper);
  }

  IntervalProgram::IntervalProgram(const ExpressionGraph &graph,
                                   const std::vector<Expression> &results)
  {
    std::vector<ExpressionGraph::Node> nodes;
    std::vector<unsigned> outputs;
    const std::vector<Expression> order = graph.reachable(results);
    const auto place = [&](const Expression e)
    { return unsigned(std::lower_bound(order.begin(), order.end(), e) - order.begin()); };
    for (const Expression e : order)
      for (Expression &argument : nodes.emplace_back(graph[e]).arguments)
        argument = place(argument);
    std::transform(results.begin(), results.end(), std::back_inserter(outputs), place);
    code = std::make_shared<Code>(
      Code{nodes, outputs, graph.tables, graph.knowns, is_periodic(nodes, outputs)});
  }

  IntervalProgram IntervalProgram::with_parameters(Doubles lower, Doubles upper) const
  {
    IntervalProgram result = *this;
    result.least = std::move(lower);
    result.greatest = std::move(upper);
    return result;
  }

  bool IntervalProgram::reads_a_solution() const
  {
    return std::any_of(code->nodes.begin(), code->nodes.end(),
                       [](const auto &node) { return node.operation == Operation::known; });
  }

  std::vector<Enclosure> IntervalProgram::evaluate(const std::vector<Enclosure> &variables,
                                                   const unsigned n_points,
                                                   const Polynomial *const geometry) const
  {
    const auto &[nodes, outputs, tables, knowns, is_periodic_in_angles] = *code;
    static thread_local std::vector<Enclosure> values;
    values.resize(std::max(values.size(), nodes.size()));
    const Arithmetic arithmetic(n_points, is_periodic_in_angles,
                                geometry ? std::optional(TouchTest(nodes, tables, *geometry))
                                         : std::nullopt);
    for (std::size_t i = 0; i < nodes.size(); ++i)
    {
      const ExpressionGraph::Node &node = nodes[i];
      const auto [a, b, c] = node.arguments;
      Enclosure &value = values[i];
      if (node.operation == Op::constant)
        value = Enclosure::of_constant(node.number);
      else if (node.operation == Op::variable)
        value = variables[std::size_t(node.number)];
      else if (node.operation == Op::parameter)
      {
        const auto k = std::size_t(node.number);
        value = least[k] == greatest[k] ? Enclosure::of_constant(least[k])
                                        : Enclosure{least[k], greatest[k], {}, HUGE_VAL};
      }
      else if (node.operation == Op::known)
      {
        const KnownEntry entry = KnownEntry::from(node.number);
        const Known *const function = knowns[entry.slot]->function.get();
        value = function ? function->enclose(entry, variables.data(), n_points, geometry)
                         : Enclosure{-HUGE_VAL, HUGE_VAL, {}, HUGE_VAL};
      }
      else if (node.operation == Op::look_up)
        value = Arithmetic::look_up(*tables[Lookup::from(node.number).table],
                                    Lookup::from(node.number).order, values[a]);
      else
        value = arithmetic(node, values[a], values[b], values[c]);
      for (unsigned d = 0; d < 3; ++d)
      {
        value.change[d] = std::min(value.change[d], value.width());
        value.wild[d] = std::min(value.wild[d], value.width());
      }
      value.share = value.wildness() > 0 ? value.share : 0;
    }

    std::vector<Enclosure> results;
    results.reserve(outputs.size());
    for (const unsigned output : outputs)
      results.push_back(values[output]);
    return results;
  }
} // namespace hpmin::internal
