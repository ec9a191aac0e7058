#include "energy/table.h"

#include "base/text.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    struct Chord
    {
      double width, slope;
    };

    /// A weighted harmonic mean, which is at most three times the smaller slope.
    double slope_between(const Chord &a, const Chord &b)
    {
      if (a.slope == 0 || b.slope == 0 || (a.slope < 0) != (b.slope < 0))
        return 0;
      const double share = (a.width + 2 * b.width) / (3 * (a.width + b.width));
      return 1 / (share / a.slope + (1 - share) / b.slope);
    }

    /// That of the parabola through three points, but near the last chord's. A slope of zero would
    /// leave a material without stiffness.
    double slope_at_end(const Chord &last, const Chord &next)
    {
      const double slope =
        last.slope + (last.slope - next.slope) * last.width / (last.width + next.width);
      return last.slope == 0 ? 0 : last.slope * std::clamp(slope / last.slope, 0.5, 2.);
    }
  } // namespace

  Table::Table(std::string name, std::string origin, std::vector<double> points,
               const std::vector<double> &values)
    : name(std::move(name)), origin(std::move(origin)), arguments(std::move(points))
  {
    const std::size_t n = arguments.size() - 1;
    std::vector<Chord> chords;
    for (std::size_t i = 0; i < n; ++i)
    {
      const double width = arguments[i + 1] - arguments[i];
      chords.push_back({width, (values[i + 1] - values[i]) / width});
    }
    std::vector<double> slopes = {slope_at_end(chords[0], chords[n > 1 ? 1 : 0])};
    for (std::size_t i = 1; i < n; ++i)
      slopes.push_back(slope_between(chords[i - 1], chords[i]));
    slopes.push_back(slope_at_end(chords[n - 1], chords[n > 1 ? n - 2 : 0]));

    pieces.push_back({0, values[0], slopes[0] / 2, 0, 0});
    double integral = 0;
    for (std::size_t i = 0; i < n; ++i)
    {
      const double h = chords[i].width, before = slopes[i] - chords[i].slope,
                   after = slopes[i + 1] - chords[i].slope;
      pieces.push_back({integral, values[i], slopes[i] / 2, -(2 * before + after) / (3 * h),
                        (before + after) / (4 * h) / h});
      integral += h * ((values[i] + values[i + 1]) / 2 + h * (before - after) / 12);
    }
    pieces.push_back({integral, values[n], slopes[n] / 2, 0, 0});

    const double start = (*this)(0, std::clamp(0., arguments.front(), arguments.back()));
    for (auto &piece : pieces)
      piece[0] -= start;
  }

  std::size_t Table::piece_at(const double argument) const
  {
    return std::upper_bound(arguments.begin(), arguments.end(), argument) - arguments.begin();
  }

  double Table::on_piece(const std::size_t piece, const unsigned order, const double argument) const
  {
    constexpr std::array<double, n_orders> factorials = {1, 1, 2, 6, 24};
    const double distance = argument - arguments[piece > 0 ? piece - 1 : 0];
    double value = 0;
    for (unsigned k = n_orders; k-- > order;)
      value = (value == 0 ? 0 : value * distance) +
              pieces[piece][k] * (factorials[k] / factorials[k - order]);
    return value;
  }

  double Table::operator()(const unsigned order, const double argument) const
  {
    return on_piece(piece_at(argument), order, argument);
  }

  std::array<double, 2> Table::range_on_piece(const std::size_t piece, const unsigned order,
                                              const double from, const double to) const
  {
    const double first = on_piece(piece, order, from), last = on_piece(piece, order, to);
    double beyond = 0;
    if (order != 1 && order + 2 < n_orders) // the table's own function is monotone between rows
    {
      const auto [least, greatest] = range_on_piece(piece, order + 1, from, to);
      beyond = least < 0 && greatest > 0 ? std::min(-least, greatest) * (to - from) : 0;
    }
    const bool is_bounded = std::isfinite(beyond);
    return {is_bounded ? std::min(first, last) - beyond : -HUGE_VAL,
            is_bounded ? std::max(first, last) + beyond : HUGE_VAL};
  }

  std::array<double, 2> Table::range(const unsigned order, const double from, const double to) const
  {
    std::array<double, 2> all = {HUGE_VAL, -HUGE_VAL};
    for (std::size_t first = piece_at(from), last = piece_at(to), i = first; i <= last; ++i)
    {
      const auto [least, greatest] =
        range_on_piece(i, order, i > first ? arguments[i - 1] : from, i < last ? arguments[i] : to);
      all = {std::min(all[0], least), std::max(all[1], greatest)};
    }
    return all;
  }

  bool Table::has_row_between(const double from, const double to) const
  {
    const double margin = std::isfinite(to - from) ? 1e-9 * (to - from) : 0;
    return piece_at(from + margin) != piece_at(to - margin);
  }

  bool Table::covers(const double argument) const
  {
    const double margin = 1e-9 * (arguments.back() - arguments.front());
    return argument >= arguments.front() - margin && argument <= arguments.back() + margin;
  }

  std::string Table::describe() const
  {
    return concat("the table ", name, " (", origin, ") has the range ", arguments.front(), " to ",
                  arguments.back());
  }
} // namespace hpmin::internal
