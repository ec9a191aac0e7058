#include "run/forecast.h"

#include "base/text.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    struct Line
    {
      double slope;
      double misfit; ///< the sum of the squared residuals
    };

    /// The least-squares line through the points (x(cycle), y(cycle)).
    template <typename X, typename Y>
    Line fit(const std::vector<Cycle> &cycles, const X &x, const Y &y)
    {
      double mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;
      for (const Cycle &cycle : cycles)
      {
        mean_x += x(cycle) / double(cycles.size());
        mean_y += y(cycle) / double(cycles.size());
      }
      for (const Cycle &cycle : cycles)
      {
        const double dx = x(cycle) - mean_x, dy = y(cycle) - mean_y;
        xx += dx * dx;
        xy += dx * dy;
        yy += dy * dy;
      }
      return {xy / xx, yy - xy * xy / xx};
    }

    /// Two digits, with commas between the thousands.
    std::string roughly(const double number)
    {
      const double unit = std::pow(10, std::max(0., std::floor(std::log10(number)) - 1));
      std::string text = concat(std::max(1LL, std::llround(std::round(number / unit) * unit)));
      for (std::size_t i = text.size(); i > 3; i -= 3)
        text.insert(i - 3, ",");
      return text;
    }
  } // namespace

  std::string Forecast::text() const
  {
    if (n_dofs > 1e10)
      return "more than 10,000,000,000 DoFs";
    const auto [unit, name] = seconds_left < 120      ? std::pair(1, "seconds")
                              : seconds_left < 7200   ? std::pair(60, "minutes")
                              : seconds_left < 172800 ? std::pair(3600, "hours")
                                                      : std::pair(86400, "days");
    return concat(is_rough ? "very roughly " : "about ", roughly(n_dofs), " DoFs and ",
                  roughly(std::clamp(seconds_left / unit, 2., 1e15)), " more ", name);
  }

  std::optional<Forecast> forecast(const std::vector<Cycle> &history, const unsigned dim,
                                   const double tolerance)
  {
    // The cycles in which the DoFs grew by the last factor of 10, or if those are few, some more.
    constexpr std::size_t fewest = 4;
    std::vector<Cycle> cycles;
    for (auto cycle = history.rbegin(); cycle != history.rend(); ++cycle)
      if (cycle->estimate > 0 && cycle->seconds > 0 &&
          (cycles.size() < fewest || 10 * cycle->n_dofs >= cycles[0].n_dofs))
        cycles.push_back(*cycle);
    if (cycles.size() < fewest || !(tolerance > 0 && cycles[0].estimate > tolerance))
      return std::nullopt;

    const Cycle &last = cycles[0];
    const auto size = [&](const Cycle &cycle)
    { return double(cycle.n_dofs) / double(last.n_dofs); };
    const double way_left = std::log(last.estimate / tolerance);
    const bool is_rough = way_left > 3 * std::log(cycles.back().estimate / last.estimate);
    double growth = 0, least_misfit = HUGE_VAL;
    for (const double share : {1., 0.75, 0.5, 0.25, 0.01})
    {
      const double power = share / (dim + 1);
      const Line error = fit(
        cycles, [&](const Cycle &cycle) { return std::pow(size(cycle), power); },
        [](const Cycle &cycle) { return std::log(cycle.estimate); });
      if (error.slope < 0 && error.misfit < least_misfit && (share == 1 || !is_rough))
      {
        least_misfit = error.misfit;
        growth = std::pow(1 - way_left / error.slope, 1 / power);
      }
    }
    if (growth == 0)
      return std::nullopt;

    const Line time = fit(
      cycles, [&](const Cycle &cycle) { return std::log(size(cycle)); },
      [](const Cycle &cycle) { return std::log(cycle.seconds); });
    return Forecast{growth * double(last.n_dofs),
                    last.seconds * (std::pow(growth, std::clamp(time.slope, 1., 2.)) - 1),
                    is_rough};
  }
} // namespace hpmin::internal
