#include "quantities/goals.h"

namespace hpmin::internal
{
  namespace
  {
    /// A coarse solution can show a singularity that the true one lacks. It fades in so many
    /// cycles.
    constexpr unsigned cycles_of_doubt = 4;

    /// A goal that is met counts in the marking by this power of its excess, so ever less.
    constexpr double fading = 2;
  } // namespace

  Goals::Goals(const Settings &settings, const Requests &requests, const Gauges &gauges)
    : settings(settings)
  {
    for (const Goal &goal : settings.goals)
    {
      check_goal(goal.name, requests);
      entries.push_back({goal, gauges[goal.name]});
    }
  }

  double Goals::allowed(const Entry &entry) const
  {
    return entry.goal.absolute_tolerance.value_or(settings.tolerance * std::abs(entry.gauge.value));
  }

  double Goals::excess(const double cautious) const
  {
    double most = 0;
    for (const Entry &entry : entries)
    {
      const double ratio =
        std::max(entry.gauge.estimate, cautious * entry.gauge.bar.cautious) / allowed(entry);
      most = std::max(most, std::isnan(ratio) ? HUGE_VAL : ratio);
    }
    return most;
  }

  Doubles Goals::needs() const
  {
    Doubles total(entries[0].gauge.bar.by_cell.size());
    for (const auto &[goal, gauge] : entries)
    {
      const ErrorBar &bar = gauge.bar;
      const double tolerance = settings.tolerance > 0 ? settings.tolerance : 1e-30;
      const double weight = inverse_or_zero(
        goal.absolute_tolerance.value_or(tolerance * std::fmax(std::abs(gauge.value), bar.error)));
      add_scaled(total.data(), weight * std::pow(std::min(weight * bar.error, 1.), fading),
                 bar.by_cell.data(), total.size());
    }
    return total;
  }

  double Goals::accuracy() const
  {
    double least = 1;
    for (const Entry &entry : entries)
      least = std::fmin(least, entry.gauge.scale > 0 ? allowed(entry) / entry.gauge.scale
                                                     : settings.tolerance);
    return least;
  }

  bool Goals::are_read_too_roughly() const
  {
    return std::any_of(entries.begin(), entries.end(),
                       [&](const Entry &entry)
                       { return entry.gauge.bar.lasting > allowed(entry) / 10; });
  }

  double Goals::sensitive_energy() const
  {
    double least = HUGE_VAL;
    for (const Entry &entry : entries)
      least = std::min(least, entry.gauge.sensitive_energy);
    return least;
  }

  std::optional<StopReason> Goals::dead_end(const unsigned cycle) const
  {
    for (const Entry &entry : entries)
    {
      const Gauges::Gauge &gauge = entry.gauge;
      if (std::isinf(gauge.estimate) && cycle >= cycles_of_doubt)
        return StopReason::singular_quantity;
      if (std::isinf(gauge.estimate))
        continue;

      // A value of the tolerance's share of its scale would be met by now.
      const bool is_exhausted = gauge.estimate <= 1.5 * gauge.bar.lasting;
      if (!entry.goal.absolute_tolerance && std::abs(gauge.value) <= gauge.estimate &&
          (is_exhausted || gauge.estimate <= std::pow(settings.tolerance, 2) * gauge.scale))
        return StopReason::zero_goal;
      if (is_exhausted && gauge.bar.lasting > allowed(entry) && allowed(entry) > 0)
        return StopReason::round_off;
    }
    return std::nullopt;
  }
} // namespace hpmin::internal
