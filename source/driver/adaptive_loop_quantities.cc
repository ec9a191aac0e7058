// What the AdaptiveLoop does for its quantities.

#include "driver/adaptive_loop.h"

namespace hpmin::internal
{
  namespace
  {
    /// The quantities that are no goals get error bars in the last cycle. A run may be stopped at
    /// any time, so another cycle gets them if those before it have had under this share of the
    /// work.
    constexpr double spare_work = 0.0501;

    /// The error of a dual solve, as a multiple of the solution's relative one, and at most.
    constexpr double dual_leeway = 10, roughest_dual = 0.03;

    /// A goal is read to within this share of its tolerance, between these limits.
    constexpr double share_of_reading = 0.01, roughest_reading = 1e-4, finest_reading = 1e-14;
  } // namespace

  Doubles AdaptiveLoop::probe_values() const
  {
    Doubles values = others.values();
    const Doubles more = served.values();
    for (std::size_t p = 0; p < more.size(); ++p)
      values[p] = std::isnan(values[p]) ? more[p] : values[p];
    return values;
  }

  // Only their estimates tell how much cancels in the goals, and so how well these must be read.
  void AdaptiveLoop::estimate_goals()
  {
    const auto needed = [&]
    { return std::clamp(share_of_reading * goals.accuracy(), finest_reading, roughest_reading); };
    const double accuracy = needed();
    served.read(cells(), accuracy);
    estimate(served);
    if (goals.are_read_too_roughly() && needed() < accuracy / 10)
    {
      served.read(cells(), needed());
      estimate(served);
    }
  }

  void AdaptiveLoop::estimate(Gauges &gauges)
  {
    // A resumed or reviewed cycle has no factorisation. A solve makes one, and the solution stays.
    if (!gauges.is_linearised() && !last_solve)
    {
      const std::vector<Cell> solved = cells().cells;
      minimise();
      cells().cells = solved;
    }
    if (!gauges.is_linearised())
      gauges.linearise(cells(), *last_solve,
                       std::clamp(dual_leeway * cycle.estimate, 1e-10, roughest_dual));

    std::vector<Correction> corrections = contest.corrections(cells());
    for (Correction &correction : corrections)
    {
      correction.error *= shortfall;
      correction.most_error =
        is_unchecked() ? correction.error / least_seen : correction.most_error;
    }
    gauges.estimate(cells(), corrections, size.doubt);
  }

  void AdaptiveLoop::review_quantities(const Review &found)
  {
    std::vector<Correction> corrections;
    corrections.reserve(cells().n_owned);
    for (unsigned c = 0; c < cells().n_owned; ++c)
      corrections.push_back({found.steps[c], found.gains[c], found.gains[c], 0, found.gains[c]});
    for (Gauges *const gauges : {&served, &others})
      if (gauges->is_linearised())
        gauges->estimate(cells(), corrections, size.doubt, true);
    if (policy.has_goals())
      contest.serve(cells(), needs());
  }

  void AdaptiveLoop::report_quantities()
  {
    // The first mesh shows singularities that the solution lacks, and its bars are wide anyway.
    const bool checks_limits = has_quantities() && (cycle.number > 0 || reason_to_stop());
    if (policy.has_goals() && checks_limits)
      served.check_limits(cells());
    work += double(cycle.n_dofs);
    if (!others.empty() && !has_error_bars() &&
        (work_with_bars <= spare_work * work || reason_to_stop()))
      estimate(others);
    if (has_error_bars() && checks_limits)
      others.check_limits(cells());
    work_with_bars += has_error_bars() ? double(cycle.n_dofs) : 0;
    last_solve.reset();
    cycle.quantities = served.measurements();
    cycle.quantities.merge(others.measurements());
  }
} // namespace hpmin::internal
