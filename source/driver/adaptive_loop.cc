#include "driver/adaptive_loop.h"

#include "driver/first_mesh.h"
#include "solve/fixed_point.h"
#include "strategy/leaps.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned default_max_cycles = 500;
    constexpr std::uint64_t default_max_dofs_per_rank = 2000000;

    /// The true error of a claim may be this many times its tolerance.
    constexpr double allowance = 2;

    /// Merging costs about as much as a cycle, so it is tried only in every so many.
    constexpr unsigned merging_period = 4;

    /// A solution that is further off does not tell which cells it can do without.
    constexpr double max_estimate_for_merging = 0.1;

    /// The estimate must fall by this factor before cells merge again.
    constexpr double fall_between_mergers = 0.7;

    /// The share of a DoF's price that a merger may lose. In 3D one large step lowers the price
    /// about tenfold, and would undo it.
    constexpr std::array<double, 4> merging_share = {0, 0.3, 0.3, 0.01};

    /// A move to a forest pays if one round of mergers saves this share of the DoFs, and a few
    /// more. On the smallest meshes the boundary has most DoFs, which the cells' costs leave out.
    constexpr double least_saving_of_a_move = 0.1001, few_dofs = 20;

    /// Where the error falls exponentially, the last DoF saves at least this many times the error's
    /// share of each.
    constexpr double price_at_tolerance = 3;

    /// A cell is idle if its error is below this share of what its DoFs cost. A run that starts
    /// from another goes on while the idle cells have a large share of the DoFs, and the last cycle
    /// has saved a fair one.
    constexpr double idle_error = 1e-3, large_idle_share = 0.3001, fair_saving = 0.1001;

    /// A trend survives a change of the problem unless its cell's share of the detail grows by this
    /// factor.
    constexpr double trend_breaker = 4;

    /// Two errors are the same if they differ by less than this share. A solve leaves less.
    constexpr double same_share = 0.01;

    /// A large step aims this far below the tolerance, as its gains are only predicted.
    constexpr double aim = 0.85;

    /// The strongest singularities yield this share of what a split promises.
    constexpr double least_yield = 0.15;

    /// A run gives up once the lasting doubt in its loads is this many times its error.
    constexpr double overwhelming_doubt = 10;

    /// A solve without bounds leaves a millionth of the error that it is told. With this factor on
    /// a goal's sensitive energy, that changes the goal by 3 % of its estimate.
    constexpr double leeway_of_a_solve = 1e3;

    /// What frozen() holds may be off by this share of the last estimate's square, as a quantity's
    /// error falls like that. The first cycle takes the second number for its estimate.
    constexpr double share_for_frozen = 1e-3, first_estimate = 1e-2;

    /// A solution is like the last step's if its square is at least this share of that one's.
    constexpr double alike_in_size = 0.01;

    /// How far degrees rise in search of a minimum that a space lacks.
    constexpr unsigned max_rises_for_a_minimum = 3;
    constexpr double max_dofs_for_a_rise = 10000;

    /// Even the first look at a model needs something for frozen() to hold.
    const Model &with_guess_frozen(const Model *const model, const AdaptiveSpace &space)
    {
      freeze(*model, space.mesh, space.communicator);
      return *model;
    }
  } // namespace

  AdaptiveLoop::AdaptiveLoop(RunMesh first, const Model &model, const Requests &requests,
                             const Settings &settings)
    : mesh(std::move(first)), policy(settings, mesh.space->shape(), mesh.may_move()),
      solver_choice(settings), all(mesh.space->communicator),
      functional(with_guess_frozen(&model, *mesh.space), cells(), all),
      contest(functional, policy, all),
      served(
        requests, [&](const std::string &name) { return is_goal(name, settings.goals); },
        functional, cells(), all),
      others(
        requests, [&](const std::string &name) { return !is_goal(name, settings.goals); },
        functional, cells(), all),
      goals(policy.settings, requests, served)
  {
    check_settings(settings, mesh.space->shape());
    check_methods(settings, model);
    solver_choice.has_tetrahedra = policy.takes_large_steps();
  }

  StopReason AdaptiveLoop::run(const std::function<bool()> &observer)
  {
    for (bool may_go_on = true;; refine())
    {
      if (!is_solved)
      {
        solve();
        compete();
        may_go_on = !all.any(!observer());
      }
      if (const std::optional<StopReason> reason = reason_to_stop())
        return *reason;
      if (!may_go_on)
        return meets_tolerance() ? StopReason::tolerance : StopReason::interrupted;
    }
  }

  std::optional<double> AdaptiveLoop::error_for_solve() const
  {
    if (!last_error)
      return likely_error;
    return std::min(*last_error / contest.weights.heaviest,
                    (functional.has_bounds ? 1 : leeway_of_a_solve) * goals.sensitive_energy());
  }

  SolveReport AdaptiveLoop::minimise_once()
  {
    GlobalSolve &global =
      last_solve.emplace(cells(), functional, solver_choice, error_for_solve(), all);
    return policy.is_nodal() ? global.nodal(mesh.space->number_dofs()) : global.condensed();
  }

  // Near a limit point, a coarse space can lack the shallow minimum that the problem has. So an
  // energy that is not convex must fall without end in richer spaces too.
  SolveReport AdaptiveLoop::minimise()
  {
    for (unsigned n_rises = 0;; ++n_rises)
      try
      {
        if (method) // it has chosen what frozen() holds
          return minimise_once();
        SolveReport report;
        const double estimate =
          last_error ? std::min(cycle.estimate, first_estimate) : first_estimate;
        const double expected =
          earlier_square && !last_error ? policy.settings.tolerance : estimate;
        find_fixed_point(
          functional.model, cells(), share_for_frozen * expected * expected,
          [&] { report = minimise_once(); }, all);
        return report;
      }
      catch (const Unbounded &)
      {
        if (functional.model.is_convex || n_rises == max_rises_for_a_minimum ||
            all.sum(cells().cost()) > max_dofs_for_a_rise)
          throw;
        std::vector<Refinement> rises(cells().n_owned);
        for (unsigned c = 0; c < rises.size(); ++c)
          rises[c].degrees[0] = std::min(cells().cells[c].degree() + 1, policy.max_degree);
        mesh.space->refine(rises, Smoothing::none);
      }
  }

  SolveReport AdaptiveLoop::find_solution()
  {
    const std::optional<SolveReport> found = method ? method(functional) : std::nullopt;
    SolveReport report = found ? *found : minimise();

    // Only an exact solve can tell a far smaller solution from what is left of the last, or checks
    // that the loads on a floating body balance.
    if (std::exchange(likely_error, std::nullopt) && !found &&
        (report.size.square < alike_in_size * earlier_square.value_or(0) ||
         !report.removed.groups.empty()))
      report = minimise();
    report.size.square = std::max(report.size.square, least_square);
    return report;
  }

  void AdaptiveLoop::solve()
  {
    {
      const Stopwatch stopwatch(seconds.solve);
      cells().family = policy.family();
      // A resumed run may have left the lean space.
      if (cells().family.is_tensor() && !policy.takes_large_steps())
        for (Cell &cell : cells().cells)
          cell.lags = {};
      if (!last_error && !earlier_square && cycle.number == 0 && !functional.model.is_convex)
        resolve_guess(*mesh.space, functional);
      const SolveReport report = find_solution();
      size = report.size;
      removed = report.removed;
      cycle.n_dofs = report.n_dofs;
      cycle.newton_steps = report.newton_steps;
      cycle.linear_iterations = report.linear_iterations;
      if (!has_quantities())
        last_solve.reset();
    }
    count();
    cycle.seconds = all.max(seconds.total());
  }

  void AdaptiveLoop::count()
  {
    cycle.max_degree = unsigned(
      all.max(cells().n_owned, [&](const std::size_t c) { return cells().cells[c].degree(); }));
    cycle.n_cells = std::uint64_t(all.sum(cells().n_owned));
    cycle.energy = size.energy;
    solver_choice.skew = size.skew;
    is_solved = true;
  }

  void AdaptiveLoop::assess()
  {
    freeze(functional.model, cells(), all);
    size = measure_solution(cells(), functional, all);
    cycle.n_dofs = std::uint64_t(all.sum(cells().cost())) * functional.model.n_components;
    count();
    compete();
  }

  // The trends of another problem hold for this one as far as its details are to scale. If all
  // errors are, as under a multiple of a linear problem's load, so does its review. That goes for
  // the faintest too, as a patch sees only a trace of what locks.
  void AdaptiveLoop::compare_with_earlier()
  {
    const double scale = size.square * inverse_or_zero(*earlier_square);
    std::vector<Indicator> before(cells().n_owned);
    for (unsigned c = 0; c < before.size(); ++c)
    {
      before[c] = cells().cells[c].indicator;
      cells().cells[c].trend.earlier *= scale;
    }
    contest.run(cells(), cycle.number, true);
    const double trace = same_share * contest.error(cells()) / double(cycle.n_cells) / size.skew;
    bool differs = false;
    for (unsigned c = 0; c < before.size(); ++c)
    {
      const Indicator &now = cells().cells[c].indicator;
      if (!(now.detail <= trend_breaker * scale * before[c].detail + now.noise))
        cells().cells[c].trend = {};
      differs |= !(std::abs(now.error - scale * before[c].error) < same_share * now.error + trace);
    }
    if (all.any(differs))
      earlier_claim.reset();
  }

  // The energy tells how much the last step has truly gained. If that is far more than the cells'
  // errors have lost, these are too small by as much, as at a strong singularity. Half of that
  // factor is well within the allowance, and leaves the usual estimates alone.
  void AdaptiveLoop::check_estimate()
  {
    const auto [energy, error, gain] = *std::exchange(forecast, std::nullopt);
    const double gained =
      energy - size.energy - slack_of_round_off * (std::abs(size.energy) + size.square);
    const double seen =
      std::max(error - contest.discount(cells()) * contest.error(cells()), least_yield * gain);
    shortfall = std::clamp(gained * inverse_or_zero(seen) / 2, 1., 1 / least_seen);
  }

  bool AdaptiveLoop::is_unchecked() const
  {
    return policy.takes_large_steps() && cycle.number == 0 && !(earlier_square > 0);
  }

  bool AdaptiveLoop::is_zero() const
  {
    return cycle.estimate == 0 && size.square <= zero_square;
  }

  void AdaptiveLoop::estimate_energy()
  {
    if (size.square + 2 * (contest.error(cells()) + size.doubt) <= zero_square)
      return void(cycle.estimate = cautious_estimate = 0);
    const double error = shortfall * contest.error_with(cells(), &Trend::unseen);
    cycle.estimate = size.relative(error + size.doubt);
    cautious_estimate = size.relative(
      ((is_unchecked() ? error / least_seen : contest.error_with(cells(), &Trend::most_unseen)) +
       size.doubt) /
      (allowance * allowance));
  }

  void AdaptiveLoop::run_contests()
  {
    mesh.space->update_ghosts();
    if (has_quantities())
      contest.collect_corrections(cells());
    if (earlier_square && !last_error)
      compare_with_earlier();
    const auto may_end = [&]
    {
      estimate_energy();
      return meets_tolerance() || contest.dead_end(cells());
    };

    // Old indicators are good enough to go on, but not to stop.
    contest.run(cells(), cycle.number, false);
    if (forecast)
      check_estimate();
    if (policy.has_goals())
    {
      estimate_energy();
      last_error = contest.error(cells());
      estimate_goals();
    }
    else if (may_end())
      contest.run(cells(), cycle.number, true);
    if (may_end() && contest.audit(cells(), cycle.number) && policy.has_goals())
      estimate(served);
    estimate_energy();
    last_error = contest.error(cells());
    if (policy.has_goals())
      contest.serve(cells(), goals.needs());
    others.read(cells(), accuracy_for(cycle.estimate));
  }

  MergerSearch AdaptiveLoop::merger_search(const Policy &rules) const
  {
    return {functional, rules, merging_share[functional.model.dim] * price_of_keeping(),
            mesh.root_level(), all};
  }

  // Unless the error has fallen in between, the same cells could merge and split for ever.
  bool AdaptiveLoop::may_merge() const
  {
    if (earlier_square && (cycle.number == 0 || meets_tolerance()))
      return true;
    return (cycle.number + 1) % merging_period == 0 &&
           cycle.estimate < std::min(max_estimate_for_merging, fall_between_mergers * merged_at);
  }

  // It seldom does, so this is asked ever more rarely.
  bool AdaptiveLoop::merging_would_pay() const
  {
    if (mesh.stage != RunMesh::first || !may_merge() || (cycle.number & (cycle.number + 1)) != 0)
      return false;
    Policy halving = policy;
    halving.halvings = true;
    Doubles savings(cells().n_owned);
    for (const Merger &merger : merger_search(halving)(cells()))
      savings[merger.first] = std::max(savings[merger.first], merger.saving);
    return all.sum(sum(savings)) > least_saving_of_a_move * all.sum(cells().cost()) + few_dofs;
  }

  void AdaptiveLoop::turn_to_halvings()
  {
    last_solve.reset();
    move_to(RunMesh::halving, snapshot().cells, cells().family);
    for (Cell &cell : cells().cells)
    {
      cell.indicator = {};
      if (mesh.is_reshaped)
        cell.load = {};
    }
    if (mesh.is_reshaped)
      size = find_solution().size;
    else
      find_jumps(cells(), functional.model, all);
    run_contests();
  }

  void AdaptiveLoop::compete()
  {
    const Stopwatch stopwatch(seconds.contest);
    run_contests();
    if (policy.may_change_mesh() && mesh.may_move(cycle.n_cells) && !meets_tolerance() &&
        (contest.halvings_would_pay(cells()) || merging_would_pay()))
      turn_to_halvings();
    review();
    report_quantities();
  }

  void AdaptiveLoop::review()
  {
    const Regularity anywhere = contest.regularity(cells());

    // A solution without error may still be unstable in a richer space, as a straight column is.
    // Error bars are claims too. But at the limit on the DoFs, there may be no room for a review.
    const bool is_final =
      meets_tolerance() || (anywhere.may_buckle && contest.dead_end(cells())) ||
      (has_quantities() && reason_to_stop().value_or(StopReason::max_dofs) != StopReason::max_dofs);
    must_rise.assign(cells().n_owned, 0);
    has_to_rise = false;
    if (is_zero() && !anywhere.may_buckle)
      return;
    if (const std::optional<double> claim = std::exchange(earlier_claim, std::nullopt);
        claim && !anywhere.may_buckle && !anywhere.has_penalty && !anywhere.has_contact)
      cycle.estimate = std::max(cycle.estimate, *claim);
    else if (const auto plan = policy.review({cycle, size, anywhere, functional.model.n_components,
                                              is_final, had_to_rise, contest.discount(cells())}))
    {
      if (is_final && !others.empty())
        estimate(others);
      last_solve.reset();
      if (const Review found = review_solution(cells(), functional, solver_choice, *last_error,
                                               contest.weights, *plan, all);
          found.gain > *last_error + size.noise)
      {
        cycle.estimate = std::max(cycle.estimate, size.relative(found.gain));
        for (unsigned c = 0; c < must_rise.size(); ++c)
          must_rise[c] = found.needs[c] &
                         directions_below(cells().cells[c].degrees(),
                                          degrees_of(cells().cells[c].shape(), policy.max_degree));
        review_quantities(found);
      }
    }
    has_to_rise = all.any(must_rise != std::vector<Cut>(must_rise.size()));
  }

  // A run that starts from another must not give up what it will need again at its tolerance.
  double AdaptiveLoop::price_of_keeping() const
  {
    const double tolerance = policy.settings.tolerance;
    return earlier_square && tolerance > 0 ? price_at_tolerance * tolerance * tolerance *
                                               size.square / 2 / all.sum(cells().cost())
                                           : contest.least_priority(cells());
  }

  void AdaptiveLoop::refine()
  {
    const Stopwatch stopwatch(seconds.refine);
    all.report("refining");
    if (policy.takes_large_steps())
      contest.aim_at(cells(), policy.has_goals() ? std::min(aim * aim / goals.excess(), 0.5)
                                                 : std::pow(aim / excess(), 2));
    const double price = contest.least_priority(cells());
    std::vector<Refinement> refinements =
      contest.mark(cells(), price_of_keeping(), earlier_square && meets_tolerance());
    if (const double discount = contest.discount(cells()); policy.takes_large_steps())
      forecast = {size.energy, discount * *last_error, discount * contest.promise(cells(), price)};
    for (unsigned c = 0; c < cells().n_owned; ++c)
    {
      Cell &cell = cells().cells[c];
      cell.is_full = policy.for_cell(cell).full_space;
      if (must_rise[c])
        refinements[c] = uniform_refinement(cell.shape(), refinements[c].cut,
                                            stepped(cell.degrees(), must_rise[c], 1));
    }

    if (mesh.stage != RunMesh::first && may_merge() && !has_to_rise &&
        static_cast<ForestSpace &>(*mesh.space)
          .merge(merger_search(policy), policy.smoothing(), refinements))
      merged_at = cycle.estimate;
    refine_with_leaps(*mesh.space, refinements, has_to_rise ? HUGE_VAL : price, policy);

    had_to_rise = has_to_rise;
    if (meets_tolerance())
      earlier_dofs = double(cycle.n_dofs);
    ++cycle.number;
    is_solved = false;
  }

  double AdaptiveLoop::excess() const
  {
    const double tolerance = policy.settings.tolerance;
    return is_zero()            ? 0
           : policy.has_goals() ? goals.excess(1 / allowance)
           : tolerance > 0      ? std::max(cycle.estimate, cautious_estimate) / tolerance
                                : HUGE_VAL;
  }

  bool AdaptiveLoop::meets_tolerance() const
  {
    return excess() <= 1;
  }

  bool AdaptiveLoop::has_idle_cells() const
  {
    if (!earlier_square || double(cycle.n_dofs) > (1 - fair_saving) * earlier_dofs)
      return false;
    const double least = idle_error * price_of_keeping();
    const auto idle_cost = [&](const std::size_t c)
    {
      const double cost = cells().modes_of(c).cost;
      return cells().cells[c].indicator.error < least * cost &&
                 policy.for_cell(cells().cells[c]).lowers
               ? cost
               : 0;
    };
    return all.sum(cells().n_owned, idle_cost) > large_idle_share * all.sum(cells().cost());
  }

  std::optional<StopReason> AdaptiveLoop::dead_end() const
  {
    const std::optional<StopReason> reason = has_to_rise ? std::nullopt : contest.dead_end(cells());
    return reason && size.doubt > *last_error + size.noise ? StopReason::singular_data : reason;
  }

  std::optional<StopReason> AdaptiveLoop::reason_to_stop() const
  {
    const Settings &settings = policy.settings;
    const bool is_last = cycle.number >= settings.max_cycles.value_or(default_max_cycles);
    if (meets_tolerance())
      return !is_last && has_idle_cells() ? std::nullopt : std::optional(StopReason::tolerance);
    if (const std::optional<StopReason> reason = goals.dead_end(cycle.number))
      return reason;
    if (is_last)
      return StopReason::max_cycles;
    if (cycle.n_dofs >= settings.max_dofs.value_or(default_max_dofs_per_rank * all.size()))
      return StopReason::max_dofs;
    if (!size.doubt_may_pass && size.doubt > overwhelming_doubt * *last_error &&
        settings.tolerance > 0 && size.relative(size.doubt) > allowance * settings.tolerance)
      return StopReason::singular_data;
    return dead_end();
  }

} // namespace hpmin::internal
