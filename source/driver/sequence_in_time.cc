// How a Sequence follows the time.

#include "driver/sequence.h"

#include "driver/initial_state.h"
#include "driver/readings.h"
#include "solve/fixed_point.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Of the tolerance, the share for the mesh, and for the errors that add up. A step may take a
    /// part of what is left of that, or else a share for each factor of e by which the time grows.
    constexpr double share_for_space = 0.6, share_for_steps = 0.5;
    constexpr double part_of_the_rest = 0.15, share_by_time = 0.05, least_share = 1e-4;

    /// Round-off makes the error of a step about a tenth of this, however short it is.
    constexpr double above_round_off = 1e-10;

    /// A step ends where data stray from a smooth function of time by this share of the tolerance.
    constexpr double share_for_signals = 0.1;

    /// Times that differ by less than this share are one. Data at a value are those just before it,
    /// where they might jump.
    constexpr double same_time = 1e-10, just_before = 1 - 1e-15;

    /// Failures in a row that show a rough start, and that end the run.
    constexpr unsigned failures_of_a_rough_start = 2, max_failures = 12;

    /// A step is taken anew once the estimate has fallen by a factor, or after so many cycles.
    constexpr double fall_of_a_load = 0.1;
    constexpr unsigned cycles_of_a_load = 10;

    /// So many loops may end on such a load, and be followed by another.
    constexpr unsigned loops_with_a_load = 2;

    /// A cycle whose error in space is far above the tolerance may have this share of it in time.
    constexpr double far_above = 10, share_for_time = 0.01;

    /// After a rough start errors fade at least like this power of the time. But no tolerance is
    /// loosened beyond the second number.
    constexpr double power_of_fading = 2, loosest = 0.03;

    /// Where the modes that a mesh lacks have this many times the error that the contest has found,
    /// the degrees rise on the cells that have a share of the most.
    constexpr double above_the_contest = 2, share_that_rises = 0.0999;

    /// A solution that has decayed by this factor need not be known any better.
    constexpr double deepest_decay = 1e-12;

    /// A new start aims this far below the tolerance, and by the share of the time that has passed.
    /// It is made so often for one value, and tightens the tolerance within these limits.
    constexpr double aim_of_a_restart = 0.3, least_share_passed = 0.1;
    constexpr unsigned max_restarts = 4;
    constexpr double largest_step_in_strictness = 1e-3, finest_tolerance = 1e-12;

    const Requests nothing_to_report;

    double fading(const double start, const double time, const double value)
    {
      return std::pow((value - start) / (time - start), power_of_fading);
    }
  } // namespace

  Sequence::Step Sequence::initial_step()
  {
    const Stopwatch stopwatch(seconds.setup);
    const std::shared_ptr<const Statement> first = course.at(moment_at(0), last, true);
    const auto result =
      std::make_shared<Snapshot>(initial_state(first_mesh(), *first, settings.tolerance));
    result->seconds = seconds;
    return {StopReason::tolerance, result, first};
  }

  // The stationary problem is far cheaper, and shows for some cycles where the mesh must be finer.
  std::optional<SolveReport> Sequence::integrate(Functional &functional, const double tolerance)
  {
    const Cycle &cycle = loop.value().cycle;
    const bool has_goals = loop->policy.has_goals();
    if (cycle.number == integrated_cycle + 1)
      integrated_estimate = cycle.estimate;
    if (!has_goals && n_loops < loops_with_a_load && cycle.number > integrated_cycle &&
        cycle.number < integrated_cycle + cycles_of_a_load &&
        cycle.estimate > fall_of_a_load * integrated_estimate)
      return std::nullopt;

    integrated_cycle = cycle.number;
    const bool is_far = cycle.number > 0 && !has_goals && cycle.estimate > far_above * tolerance;
    TimeStep &step = time_step.value();
    SolveReport report = step.solve(loop->mesh.space->mesh, functional, loop->solver_choice,
                                    is_far ? share_for_time * cycle.estimate : 0);
    loop->least_square = step.least_square();
    if (step.fades() && !rough_start)
      rough_start = progress.reached;
    if (rough_start && !has_goals)
      loop->policy.settings.tolerance =
        std::max(tolerance, std::min(tolerance * loosening, loosest));
    return report;
  }

  // For goals the mesh starts far looser than the steps, and so is the likelier one to have failed.
  double Sequence::tolerance_in_time(const double strictness) const
  {
    return settings.tolerance * (settings.goals.empty() ? strictness : std::sqrt(strictness));
  }

  TimeStep::Plan Sequence::plan_towards(const double value, const unsigned n_failures) const
  {
    const double from = progress.reached, end = just_before * value;
    const double tolerance = tolerance_in_time(progress.strictness);
    const double n_steps = std::ceil((end - from) / progress.length - 0.1);
    double to = n_steps > 1 ? from + (end - from) / n_steps : end;
    if (course.signals)
      to = course.signals->smooth_until(from, to, share_for_signals * tolerance);
    const double share = std::max({part_of_the_rest * (share_for_steps - progress.spent),
                                   share_by_time * (to - from) / to, least_share,
                                   std::min(above_round_off / tolerance, share_by_time)});
    const bool is_rough = from == 0 || n_failures >= failures_of_a_rough_start;
    return {from,
            to,
            tolerance,
            share * tolerance * (rough_start ? fading(*rough_start, to, value) : 1),
            is_rough && to < (1 - same_time) * value ? end - to : 0,
            from > 0 ? start.square : 0,
            deepest_decay * deepest_decay * progress.largest_square};
  }

  // The contest sees the end of a step, and not what the mesh has missed on the way there.
  bool Sequence::raise_degrees(const TimeStep::Drift &found, const double tolerance)
  {
    if (!(found.beyond > std::max(tolerance, above_the_contest * start.cycle.estimate)))
      return false;
    const double most = all.max(found.by_cell.empty() ? 0 : largest(found.by_cell));
    bool has_risen = false;
    for (std::size_t c = 0; c < start.cells.size(); ++c)
      if (Cell &cell = start.cells[c]; found.by_cell[c] > share_that_rises * most &&
                                       highest(cell.degrees()) < loop->policy.max_degree)
      {
        cell.set_degrees(degrees_of(cell.shape(), highest(cell.degrees()) + 1));
        cell.indicator = {};
        has_risen = true;
      }
    start.is_claimed = false;
    return all.any(has_risen);
  }

  std::optional<Sequence::Step> Sequence::try_time_step(const double value, bool reports,
                                                        const unsigned n_failures)
  {
    loop.reset();
    time_step.reset();
    const TimeStep::Plan plan = plan_towards(value, n_failures);
    const bool arrives = plan.to >= (1 - same_time) * value;
    reports &= arrives;
    loosening = fading(rough_start.value_or(plan.from), plan.to, value);
    if (course.varies || progress.reached <= progress.value)
      by_time.clear();
    const auto model_at = [this, value](const double time) -> const Model &
    {
      std::shared_ptr<const Statement> &known = by_time[course.varies ? time : 0];
      if (!known)
        known = course.at(moment_at(course.varies ? time : value), last, false);
      return known->model;
    };
    if (materials.empty())
      materials = check_ids({}, false, first_mesh().space->mesh, all);
    TimeStep &step =
      time_step.emplace(Flow{model_at, course.varies, materials}, plan, now, drift, all);
    statement = reports ? course.at(moment_at(value), last, true) : nullptr;

    const Aim aim{step.model(), reports ? statement->requests : nothing_to_report, share_for_space,
                  true};
    StopReason reason = StopReason::tolerance;
    TimeStep::Drift found;
    n_loops = 0;
    for (bool is_done = false; !is_done; ++n_loops)
    {
      reason = adapt(aim);
      const bool is_limit = reason == StopReason::max_cycles || reason == StopReason::max_dofs;
      if (reason == StopReason::interrupted || (is_limit && !reports))
        return Step{reason};
      const bool is_current = start.cycle.number == integrated_cycle && step.is_accurate();
      if (!is_current && !is_limit)
        continue;
      if (!is_current)
        return Step{reason};
      const Stopwatch stopwatch(seconds.solve);
      found = step.drift(loop->mesh.space->mesh, loop->energy(), loop->solver_choice);
      is_done = reason != StopReason::tolerance ||
                !raise_degrees(found, plan.tolerance * (rough_start ? loosening : 1));
    }

    const Stopwatch stopwatch(seconds.solve);
    const LocalMesh &mesh = loop->mesh.space->mesh;
    freeze(step.model(), mesh, all);
    const auto result = std::make_shared<Snapshot>(arrives ? start : Snapshot());
    Cycle &cycle = result->cycle;
    cycle.estimate = std::max(std::hypot(cycle.estimate, step.error), found.relative);
    if (reports)
    {
      widen_error_bars(statement->requests, loop->energy(), mesh, found.error, cycle, all);
      cycle.energy = energy_of(model_at(plan.to), loop->energy(), mesh, all);
    }

    now = KnownFunction::gather(mesh.cells, mesh.n_owned, all);
    drift = KnownFunction::gather(now->mesh, found.error, all);
    progress.reached = plan.to;

    // A step that was cut short says little against the length that was planned.
    const bool keeps = step.next_length > plan.to - plan.from && std::isfinite(progress.length);
    progress.length = std::max(step.next_length, keeps ? progress.length : 0);
    progress.spent =
      std::sqrt(std::fdim(std::pow(found.relative, 2), std::pow(start.cycle.estimate, 2))) /
      (plan.tolerance * (rough_start ? loosening : 1));
    note_step(start);
    return arrives ? std::optional(Step{reason, result, statement, cycles}) : std::nullopt;
  }

  Sequence::Step Sequence::flow_to(const double value, const bool reports)
  {
    rough_start.reset();
    for (unsigned n_failures = 0;;)
      try
      {
        if (std::optional<Step> step = try_time_step(value, reports, n_failures))
          return std::move(*step);
        n_failures = 0;
      }
      catch (const StepTooLong &failure)
      {
        progress.length = failure.better_length;
        seconds = loop->seconds;
        if (++n_failures == max_failures || progress.length < same_time * progress.reached)
          throw SolveError("the solution changes too fast for any step in time. It may grow "
                           "without bound, or the tolerance may be too fine.");
      }
      catch (const SolveError &)
      {
        const TimeStep::Plan plan = plan_towards(value, n_failures);
        progress.length = (plan.to - plan.from) / 4;
        if (++n_failures == max_failures || progress.length < same_time * progress.reached)
          throw;
      }
  }

  // The errors of earlier steps may have grown, or outlasted the solution. Only a new start can
  // take them back.
  Sequence::Step Sequence::flow_within_tolerance(const double value)
  {
    const double aim =
      aim_of_a_restart * std::max(value / course.values.back(), least_share_passed);
    for (const unsigned n_before = n_restarts;; ++n_restarts)
    {
      Step step = flow_to(value, true);
      if (step.reason != StopReason::tolerance)
        return step;
      const double over = excess(step.result->cycle);
      const double strictness =
        progress.strictness * std::max(aim / over, largest_step_in_strictness);
      if (over <= 1)
        return step;
      if (n_restarts == n_before + max_restarts ||
          !(tolerance_in_time(strictness) >= finest_tolerance))
        return {StopReason::round_off, step.result, step.statement, step.cycles};

      progress = {progress.n_done, 0, 0, 0, progress.largest_goals};
      progress.strictness = strictness;
      start = {};
      last = nullptr;
      previous = now = drift = nullptr;
      for (std::size_t i = course.values[0] == 0; i < progress.n_done; ++i)
      {
        const Step again = flow_to(course.values[i], false);
        if (!again.result)
          return again;
        pass(course.values[i], again.result);
      }
    }
  }
} // namespace hpmin::internal
