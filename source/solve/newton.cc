#include "solve/newton.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Steps beyond this multiple of Newton's mean that the energy falls without end.
    constexpr double longest_step = 1e120;
  } // namespace

  Newton::Newton(const Problem &problem, Function start)
    : Minimiser(problem, std::move(start)), has_kink(problem.functional.kink > 0),
      expected_fluxes(has_kink ? u.size() : 0)
  {
  }

  void Newton::adopt(const std::vector<std::optional<Hessian>> &nearby)
  {
    hessians.resize(u.size());
    for (std::size_t c = 0; c < u.size(); ++c)
    {
      evaluations[c] = problem.energies[c].evaluate(u[c]);
      factors[c] = problem.assembler.cell_matrix(c, *nearby[c]);
      noise += 2 * nearby[c]->noise(u[c], evaluations[c].residual);
    }
    if (std::isfinite(totals(direction).energy))
      factor();
  }

  std::optional<unsigned> Newton::find_direction(const double negligible)
  {
    const std::optional<unsigned> iterations =
      solve([&](const std::size_t c) -> const Polynomial & { return evaluations[c].residual; },
            negligible, direction);
    if (has_kink)
      problem.communicator.for_each(u.size(),
                                    [&](const std::size_t c) {
                                      expected_fluxes[c] = problem.energies[c].flux_after(
                                        u[c], direction[c], expected_fluxes[c]);
                                    });
    return iterations;
  }

  Newton::Totals Newton::try_step(const double length)
  {
    evaluate(
      [&](const std::size_t c)
      {
        Polynomial moved = u[c];
        moved.add(length, direction[c]);
        return moved;
      });
    return totals(direction);
  }

  // The energy is convex along the line, so its slope brackets the minimum. Slopes keep their
  // digits near the solution, where a difference of energies is round-off.
  std::optional<double> Newton::search_line(const Totals &start)
  {
    problem.communicator.report("searching along Newton's step");
    const double decrement = -start.slope;
    double length = 1, shorter = 0, longer = HUGE_VAL, stride = 2;
    for (unsigned n_trials = 0; n_trials < 80 && length < longest_step; ++n_trials)
    {
      const Totals trial = try_step(length);
      const bool rises = !(trial.energy <= start.energy + 1e-12 * start.magnitude);
      if (trial.slope < -0.2 * decrement && std::isfinite(trial.energy))
        shorter = length;
      else if (!(trial.slope <= 0.2 * decrement) || (rises && !(trial.slope < 1e-3 * decrement)) ||
               !std::isfinite(trial.energy))
        longer = length;
      else
        return length;

      // The first Hessian of a degenerate density can be off by many orders of magnitude.
      length = shorter == 0         ? length / stride
               : std::isinf(longer) ? length * stride
                                    : std::sqrt(shorter * longer);
      stride = std::min(std::pow(stride, 1.5), 1e20);
      if (longer < 1.001 * shorter)
        break;
    }
    if (std::isinf(longer))
      return HUGE_VAL;
    try_step(shorter);
    return shorter > 0 ? std::optional(shorter) : std::nullopt;
  }

  void Newton::advance(const double length)
  {
    for (std::size_t c = 0; c < u.size(); ++c)
      u[c].add(length, direction[c]);
  }

  void Newton::step()
  {
    if (linearise())
    {
      find_direction(0);
      advance(1);
    }
  }

  Newton::Report Newton::descend(Goal goal)
  {
    Report report;
    double previous = HUGE_VAL; // the decrement of the last step
    for (bool fresh = !has_factors || is_rough(); report.n_steps < goal.max_steps;)
    {
      if (fresh && !linearise())
        return {Outcome::singular, report.n_steps};
      const double least = 1e-26 * size + noise, enough = std::max(goal.decrement, least);
      const std::optional<unsigned> iterations = find_direction(1e-3 * enough);
      if (!iterations)
        return {Outcome::singular, report.n_steps};
      report.linear_iterations = std::max(report.linear_iterations, *iterations);

      const Totals start = totals(direction);
      report.decrement = -start.slope;
      report.size = size;
      const bool contracts = report.decrement < 0.02 * previous;
      if (report.decrement <= enough && (fresh || contracts))
      {
        // Even a small step may run into a spring.
        const bool may_hit = problem.functional.has_bounds && report.decrement > least;
        const double length = may_hit ? std::min(search_line(start).value_or(0), 1.) : 1;
        advance(report.decrement > 0 ? length : 0);

        // The step that frees a point from a kink or a penalty is tiny, and only the next one shows
        // what it gains.
        if (!is_rough() || previous <= enough || report.decrement <= least)
        {
          report.outcome = Outcome::converged;
          return report;
        }
        ++report.n_steps;
        previous = report.decrement;
        fresh = true;
        continue;
      }
      if (!fresh && !contracts)
      {
        fresh = true;
        continue;
      }

      const std::optional<double> length = search_line(start);
      if (length ? std::isinf(*length) : fresh)
      {
        report.outcome = length ? Outcome::unbounded : Outcome::stalled;
        return report;
      }
      advance(length.value_or(0));
      if (report.n_steps++ == 0)
        goal.decrement =
          std::max(goal.decrement, goal.reduction * length.value_or(0) * report.decrement);
      fresh = length != 1. || is_rough();
      size += report.decrement;
      previous = report.decrement;
    }
    return report;
  }
} // namespace hpmin::internal
