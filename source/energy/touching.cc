#include "energy/touching.h"

#include "element/projection.h"
#include "energy/operations.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned n_steps = 8; ///< of the lattice

    /// Zero, as a share of a function's range. A curved face follows its surface no better.
    constexpr double touching_share = 1e-8;

    /// Whether some values are zero, and the others have one sign and exceed a margin.
    bool only_touch(const Doubles &values, const double zero, const double margin)
    {
      const auto n_above = [&](const double sign)
      {
        return std::count_if(values.begin(), values.end(),
                             [&](const double value) { return sign * value > margin; });
      };
      const auto n_zeros = std::count_if(
        values.begin(), values.end(), [&](const double value) { return std::abs(value) <= zero; });
      const auto n_clear = std::max(n_above(1), n_above(-1));
      return n_zeros > 0 && n_clear > 0 && n_zeros + n_clear == long(values.size());
    }
  } // namespace

  Enclosure TouchTest::narrowed(Enclosure side, const ExpressionGraph::Node &node) const
  {
    if (!(side.lower < 0 && side.upper > 0 && side.bow > 1e-12 * side.width()) ||
        side.follows_state || side.wildness() > 0 || !std::isfinite(side.bow))
      return side;
    const auto [least, greatest] = std::minmax_element(side.corners.begin(), side.corners.end());
    const double zero = touching_share * (*greatest - *least);
    if (!only_touch({side.corners.begin(), side.corners.end()}, zero, zero))
      return side;

    const auto sample = [&](const Rule &rule)
    {
      const Doubles x = geometry.at(rule, false);
      Doubles values = values_of(node.arguments[0], x);
      if (n_arguments(node.operation) == 2)
        add_scaled(values.data(), -1, values_of(node.arguments[1], x).data(), values.size());
      return values;
    };
    const Shape shape = geometry.shape;
    const Polynomial interpolant =
      interpolate(shape, n_steps, sample(internal::nodes(shape, n_steps)));
    const double bow = unevenness(interpolant, 0).bow / (n_steps * n_steps);

    // From a zero, a parabola rises at once if it ends above four times its bow.
    if (only_touch(sample({shape, n_steps + 1, Rule::lattice}), zero, zero + 4 * bow))
      (*greatest > -*least ? side.lower : side.upper) = 0;
    return side;
  }

  Doubles TouchTest::values_of(const Expression root, const Doubles &x) const
  {
    std::map<Expression, Doubles> needed = {{root, {}}};
    for (auto entry = needed.rbegin(); entry != needed.rend(); ++entry)
      for (unsigned k = 0; k < n_arguments(nodes[entry->first].operation); ++k)
        needed.try_emplace(nodes[entry->first].arguments[k]);

    const std::size_t n = x.size() / geometry.n_components;
    for (auto &[e, values] : needed)
    {
      const auto &[operation, arguments, number] = nodes[e];
      std::array<const double *, 3> inputs{};
      for (unsigned k = 0; k < n_arguments(operation); ++k)
        inputs[k] = needed[arguments[k]].data();
      values.assign(n, NAN);
      if (operation != Operation::variable)
        apply(operation, number, n, inputs, values.data(), tables);
      else if (number < geometry.n_components)
        std::copy_n(&x[std::size_t(number) * n], n, values.begin());
    }
    return needed[root];
  }
} // namespace hpmin::internal
