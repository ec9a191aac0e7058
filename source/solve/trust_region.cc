#include "solve/trust_region.h"

#include "base/bytes.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace hpmin::internal
{
  namespace
  {
    /// At zero, densities are evaluated slightly off it. Energies below this come from that alone.
    constexpr double vanishing = 1e-200;

    /// Between -1 and 1, and the same with any standard library.
    double uniform(std::mt19937_64 &random)
    {
      return double(random() >> 11) * 0x1p-52 - 1;
    }

    double gain_of_last(const Doubles &gains, const std::size_t n_steps)
    {
      return gains.size() < n_steps ? HUGE_VAL
                                    : std::accumulate(gains.end() - long(n_steps), gains.end(), 0.);
    }
  } // namespace

  TrustRegion::TrustRegion(const Problem &problem, Function start, const double flat_gain)
    : Minimiser(problem, std::move(start)), flat_gain(flat_gain), true_hessians(u.size())
  {
  }

  void TrustRegion::note(const std::size_t c, const Hessian &hessian)
  {
    true_hessians[c] = problem.energies[c].true_hessian(u[c]);
    true_hessians[c]->springs = hessian.springs;
  }

  QuadraticModel TrustRegion::quadratic_model()
  {
    return {[this](const Function &v) { return times_hessian(v); },
            [this](const Function &residual, const double negligible)
            { return respond(residual, negligible); },
            problem.communicator};
  }

  Function TrustRegion::times_hessian(const Function &v) const
  {
    const auto on_cell = [&](const std::size_t c)
    {
      Polynomial forces = true_hessians[c]->apply(v[c], v[c].degree);
      if (const auto &springs = true_hessians[c]->springs)
        springs->add_forces(v[c], forces);
      return forces;
    };
    return problem.communicator.map(v.size(), on_cell);
  }

  Polynomial TrustRegion::times_stand_in(const std::size_t c, const Polynomial &v) const
  {
    return problem.energies[c].linearise(u[c]).apply(v, v.degree);
  }

  Function TrustRegion::times_stand_in(const Function &v) const
  {
    return problem.communicator.map(v.size(),
                                    [&](const std::size_t c) { return times_stand_in(c, v[c]); });
  }

  std::optional<Function> TrustRegion::respond(const Function &residual, const double negligible)
  {
    Function response = residual;
    const std::optional<unsigned> iterations = solve(
      [&](const std::size_t c) -> const Polynomial & { return residual[c]; }, negligible, response);
    linear_iterations = std::max(linear_iterations, iterations.value_or(0));
    return iterations ? std::optional(std::move(response)) : std::nullopt;
  }

  std::optional<Function> TrustRegion::deflection(const Function &forces, const double share)
  {
    const std::optional<Step> step =
      truncated_cg(quadratic_model(), scaled(-1, forces), {HUGE_VAL, share * share, 0});
    return step ? std::optional(step->way) : std::nullopt;
  }

  // Those of M - H on a random function, as only where the two differ can H be negative. They do
  // not depend on the partition.
  Function TrustRegion::random_forces() const
  {
    Function forces(u.size());
    problem.communicator.for_each(
      u.size(),
      [&](const std::size_t c)
      {
        std::mt19937_64 random(stable_hash(problem.cells[c].address));
        Polynomial v = u[c];
        for (double &coefficient : v.coefficients)
          coefficient = uniform(random);
        for (unsigned component = 0; component < v.n_components; ++component)
          v.add_constant(component, 2); // so that a uniform state falls into one well
        forces[c] = times_stand_in(c, v);
        const double whole = dot(forces[c].coefficients, v.coefficients);
        forces[c].add(-1, true_hessians[c]->apply(v, v.degree));
        const double square = dot(forces[c].coefficients, v.coefficients);
        for (double &force : forces[c].coefficients)
          force = square > 1e-13 * whole ? force / std::sqrt(square) : 0;
      });
    return forces;
  }

  // A trace of random forces, rather than round-off, then chooses between mirror images.
  Function TrustRegion::seeded(Function residual)
  {
    const std::optional<Function> response = respond(residual, noise);
    const double square = response ? std::max(0., -quadratic_model().work(residual, *response)) : 0;
    const double n_cells = problem.communicator.sum(double(u.size()));
    return combined(std::move(residual), 1e-7 * std::sqrt(square / n_cells), random_forces());
  }

  // The path bends with the constraints. There is none where it cannot.
  std::optional<Function> TrustRegion::along_path(const double length) const
  {
    Function moved = combined(u, length, direction);
    if (bend)
      moved = combined(std::move(moved), length * length, *bend);
    return surface ? surface->restored(std::move(moved)) : moved;
  }

  void TrustRegion::advance(const double length)
  {
    u = along_path(length).value_or(u);
  }

  // Near the solution a difference of energies is round-off, but slopes keep their digits.
  TrustRegion::Trial TrustRegion::try_step(const double length, const Totals &start)
  {
    const std::optional<Function> moved = along_path(length);
    if (!moved)
      return {length, -HUGE_VAL, HUGE_VAL};
    evaluate([&](const std::size_t c) { return (*moved)[c]; });
    const Totals end = totals(direction);
    if (!std::isfinite(end.energy))
      return {length, -HUGE_VAL, HUGE_VAL};
    const double slope = end.slope + (bend ? 2 * length * totals(*bend).slope : 0);
    const double by_energies = start.energy - end.energy;
    const double by_slopes = -length * (start.slope + slope) / 2;
    const bool agree = std::abs(by_slopes - by_energies) < 1e-14 * start.magnitude;
    return {length, agree ? by_slopes : by_energies, slope};
  }

  // It finds the first minimum along the path to within a factor of 2, so as not to pass a barrier.
  TrustRegion::Trial TrustRegion::search_path(const double length, const Totals &start,
                                              const double curvature)
  {
    const auto promise = [&](const double t) { return -t * (start.slope + t * curvature / 2); };
    const auto is_fair = [&](const Trial &trial)
    { return trial.gain > 0 && trial.gain > 0.3 * promise(trial.length); };

    Trial best = try_step(length, start);
    for (unsigned n_trials = 0; !is_fair(best); ++n_trials)
    {
      if (n_trials == 100)
        return {};
      best = try_step(best.length / (n_trials < 20 ? 2 : 16), start);
    }
    while (best.slope * best.length < -0.3 * best.gain && !best.runs_away())
    {
      const Trial further = try_step(2 * best.length, start);
      if (!(further.gain > best.gain))
        break;
      best = further;
    }
    return best;
  }

  // A straight step stretches a body that it should only turn. The second-order term of the path
  // on which the residual falls evenly takes that away, and lets slender bodies take long steps.
  void TrustRegion::find_bend(const double length, const Step &step)
  {
    Function third = scaled(0, u); // half the third derivative along the direction
    for (const double side : {-1., 1., 0.})
    {
      const std::optional<Function> moved = along_path(side * length);
      if (!moved || !admits(*moved))
        return;
      for (std::size_t c = 0; c < u.size(); ++c)
        third[c].add((side == 0 ? -1 : 0.5) / (length * length), evaluations[c].residual);
    }
    if (auto found = truncated_cg(quadratic_model(), std::move(third),
                                  {std::sqrt(step.square) / length, 1e-5, 1e-3 * noise}))
      bend = std::move(found->way);
  }

  TrustRegion::Trial TrustRegion::choose_step(const Step &step)
  {
    problem.communicator.report("searching along Newton's step");
    direction = step.way;
    bend.reset();
    const Totals start = totals(direction);
    const Trial straight = search_path(1, start, step.curvature);
    if (straight.length == 0 || straight.runs_away() ||
        (step.is_inside && straight.length >= 1 && straight.gain > -0.45 * start.slope))
      return straight;

    find_bend(straight.length / 8, step);
    if (bend)
      if (const Trial bent = search_path(straight.length, start, step.curvature);
          bent.gain > straight.gain)
        return bent;
    bend.reset();
    return straight;
  }

  // The iteration cannot reduce the part of its residual on which H is negative. Random forces have
  // some of that, so if it converges there is none.
  TrustRegion::Trial TrustRegion::find_way_down(const double least_gain)
  {
    problem.communicator.report("checking the stability");
    if (!linearise_without_idle_springs())
      return {};
    double n_modes = 0;
    for (const Polynomial &local : u)
      n_modes += double(local.coefficients.size());
    const QuadraticModel model = quadratic_model();
    const std::optional<Step> found =
      truncated_cg(model, random_forces(), {HUGE_VAL, 1e-6 / problem.communicator.sum(n_modes), 0});
    if (!found || !found->descent)
      return found ? push_along_softest(least_gain) : Trial{};

    // A bound blocks a direction that changes its sign, and the steepest one seldom does.
    Function descent = *found->descent;
    for (unsigned step = 0; step < 12 && problem.functional.has_bounds; ++step)
      if (const std::optional<Function> response = respond(times_hessian(descent), 0))
      {
        descent = combined(std::move(descent), 1, *response);
        descent = scaled(1 / std::sqrt(model.work(times_stand_in(descent), descent)), descent);
      }

    // The step is as short as could show the least gain. The search lengthens it.
    const double curvature = model.work(times_hessian(descent), descent);
    const auto evaluate_here = [&] { evaluate([&](const std::size_t c) { return u[c]; }); };
    evaluate_here();
    const Totals here = totals(descent);
    const double square =
      2 * std::max({least_gain, 1e-20 * here.magnitude, vanishing}) / -curvature;
    const double length =
      (here.slope * std::sqrt(square) > 1e-3 * least_gain ? -1 : 1) * std::sqrt(square);
    for (const double side : {1., -1.}) // a bound may block one
    {
      const Trial trial = choose_step({scaled(side * length, descent), square, square * curvature});
      if (trial.gain > least_gain)
        return trial;
      evaluate_here();
    }
    return push_along_softest(least_gain);
  }

  // Where H is flat, the terms of higher order decide. The response to rough forces is mostly the
  // softest direction, and the first notable change of the energy along it tells its sign.
  TrustRegion::Trial TrustRegion::push_along_softest(const double least_gain)
  {
    Function forces = scaled(0, u);
    for (std::size_t c = 0; c < u.size(); ++c)
    {
      const Cell &cell = problem.cells[c];
      std::mt19937_64 random(stable_hash(cell.address));
      const double measure = std::abs(determinant_at_centre(cell.geometry));
      for (double &force : forces[c].coefficients)
        force = measure * (0.3 + uniform(random));
    }
    std::optional<Step> response =
      truncated_cg(quadratic_model(), std::move(forces), {HUGE_VAL, 1e-4, 0});
    double height = 0;
    for (std::size_t c = 0; response && c < u.size(); ++c)
      for (const double coefficient : response->way[c].coefficients)
        height = std::max(height, std::abs(coefficient));
    height = problem.communicator.max(height);
    if (!(height > 0))
      return {};

    bend.reset();
    evaluate([&](const std::size_t c) { return u[c]; });
    const Totals here = totals(u);
    const Function way = scaled(problem.functional.value_scale() / height, response->way);

    // A barrier that the space's own error makes at a critical load is none.
    const double slight = 1e-6 * quadratic_model().work(times_stand_in(way), way);
    const auto is_notable = [&](const Trial &trial)
    {
      return !(std::abs(trial.gain) <=
               least_gain + 1e-12 * here.magnitude + slight * trial.length * trial.length);
    };
    for (const double side : {1., -1.})
    {
      direction = scaled(side, way);
      Trial trial{1e-5};
      while (trial.length < 1e5 && !is_notable(trial))
        trial = try_step(3 * trial.length, {here.energy});
      if (trial.gain > 0 && is_notable(trial))
        return search_path(trial.length, {here.energy}, 0);
    }
    return {};
  }

  std::optional<TrustRegion::Step> TrustRegion::find_step(const bool is_first, const double radius,
                                                          const bool keep_factors)
  {
    if (keep_factors)
      linearise_only();
    else if (!linearise())
      return std::nullopt;
    Function residual;
    for (const CellEnergy::Evaluation &evaluation : evaluations)
      residual.push_back(evaluation.residual);
    if (is_first)
      residual = seeded(std::move(residual));
    return truncated_cg(quadratic_model(), std::move(residual), {radius, 1e-6, 1e-3 * noise});
  }

  TrustRegion::Report TrustRegion::descend(Goal goal)
  {
    Report report;
    Doubles gains; // of each step
    double radius = HUGE_VAL;
    for (bool keep_factors = false; report.n_steps < goal.max_steps; ++report.n_steps)
    {
      const std::optional<Step> step = find_step(gains.empty(), radius, keep_factors);
      if (!step)
        return {Outcome::singular, report.n_steps};
      report = {Outcome::stalled, report.n_steps, linear_iterations, -totals(step->way).slope,
                size};
      const double enough = std::max(goal.decrement, 1e-26 * size + noise + vanishing);

      Trial trial = report.decrement > noise + vanishing ? choose_step(*step) : Trial{};
      if (trial.runs_away())
        return {Outcome::unbounded, report.n_steps};
      if (trial.length == 0 && report.decrement > 100 * enough)
        return report;
      advance(trial.length);
      if (gains.empty())
        goal.decrement = std::max(goal.decrement, goal.reduction * 2 * trial.gain);
      gains.push_back(trial.gain);

      const bool is_newtons = step->is_inside && trial.length == 1;
      const bool is_rough = switches_on || problem.functional.kink > 0 || contact_has_changed();
      const double taken = trial.length * std::sqrt(step->square);
      radius = std::max(is_newtons ? radius : 0, 2 * taken);
      keep_factors = is_newtons && !is_rough && !bend;

      // A step that frees a point is tiny, and only the next one shows what it gains.
      const bool has_settled =
        trial.length == 0 || (2 * gain_of_last(gains, is_rough ? 2 : 1) <= enough &&
                              (!step->is_inside || report.decrement <= enough));
      if (!has_settled && gain_of_last(gains, 20) > flat_gain / 10)
        continue;

      trial = find_way_down(std::max(flat_gain, 100 * enough));
      if (trial.length == 0 || trial.runs_away())
      {
        report.outcome = trial.length == 0 ? Outcome::converged : Outcome::unbounded;
        return report;
      }
      advance(trial.length);
      gains.back() += trial.gain;
      radius = HUGE_VAL;
      keep_factors = false;
    }
    return report;
  }

  std::optional<Function> TrustRegion::response_to(Function change)
  {
    if (!linearise())
      return std::nullopt;
    const std::optional<Function> response = respond(times_stand_in(change), 0);
    if (!response)
      return std::nullopt;
    return direction = combined(std::move(change), 1, *response);
  }
} // namespace hpmin::internal
