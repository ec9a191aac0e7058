#include "driver/adaptive_loop.h"

#include "solve/fixed_point.h"
#include "solve/lagrangian.h"
#include "strategy/leaps.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned default_max_cycles = 500;
    constexpr std::uint64_t default_max_dofs_per_rank = 2000000;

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

    /// Even the first look at a model needs something for frozen() to hold.
    Model ready_for(const AdaptiveSpace &space, const Model &model)
    {
      freeze(model, space.mesh, space.communicator);
      return lagrangian(model, space.mesh, space.communicator);
    }
  } // namespace

  AdaptiveLoop::AdaptiveLoop(RunMesh first, const Model &given, const Requests &requests,
                             const Settings &settings)
    : mesh(std::move(first)), policy(settings, mesh.space->shape(), mesh.may_move()),
      solver_choice(settings), all(mesh.space->communicator), model(ready_for(*mesh.space, given)),
      functional(model, cells(), all), contest(functional, policy, all),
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
    model.check_combination();
    policy.has_spectrum = model.n_eigenvalues > 0;
    if (policy.has_spectrum)
      spectrum.emplace(model, all);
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
    const auto [energy, error, gain, earlier_eigenvalues] = *std::exchange(forecast, std::nullopt);
    const double gained = energy - size.energy + gain_since(earlier_eigenvalues) -
                          slack_of_round_off * (std::abs(size.energy) + size.square);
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
    if (!spectrum && size.square + 2 * (contest.error(cells()) + size.doubt) <= zero_square)
      return void(cycle.estimate = cautious_estimate = 0);
    Doubles errors = contest.errors_with(cells(), &Trend::unseen),
            cautious = contest.errors_with(cells(), &Trend::most_unseen);
    for (std::size_t k = 0; k < errors.size(); ++k)
    {
      errors[k] *= shortfall;
      cautious[k] = is_unchecked() ? errors[k] / least_seen : cautious[k];
    }
    cycle.estimate = size.relative(errors[0] + size.doubt);
    cautious_estimate = size.relative((cautious[0] + size.doubt) / (allowance * allowance));
    if (spectrum)
      estimate_spectrum(errors, cautious);
  }

  void AdaptiveLoop::run_contests()
  {
    mesh.space->update_ghosts();
    if (spectrum)
      contest.also_serve(spectrum->functional(),
                         spectrum->meshes(cells(), square_of_eigenfunctions()));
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
      contest.serve(cells(), needs());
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
    if (mesh.is_reshaped || spectrum)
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
      const Doubles multipliers = model.multipliers ? *model.multipliers : Doubles();
      const Review found =
        review_solution(cells(), functional, solver_choice, *last_error, contest.weights, *plan,
                        all, spectrum ? &*spectrum : nullptr, square_of_eigenfunctions());
      if (model.multipliers)
        *model.multipliers = multipliers;
      take_review(found);
    }
    has_to_rise = all.any(must_rise != std::vector<Cut>(must_rise.size()));
  }

  void AdaptiveLoop::take_review(const Review &found)
  {
    if (found.gain > (spectrum ? error_of_solution : *last_error) + size.noise)
    {
      cycle.estimate = std::max(cycle.estimate, size.relative(found.gain));
      review_quantities(found);
    }
    for (std::size_t k = 0; k < found.falls.size(); ++k)
      raise_estimate_of(k, found.falls[k]);
    for (unsigned c = 0; c < must_rise.size() && found.whole_gain > *last_error + size.noise; ++c)
      must_rise[c] =
        found.needs[c] & directions_below(cells().cells[c].degrees(),
                                          degrees_of(cells().cells[c].shape(), policy.max_degree));
  }

  // The share of the error that a large step is to leave. That of a goal falls like it.
  double AdaptiveLoop::share_to_leave() const
  {
    if (!policy.has_goals())
      return std::pow(aim / excess(), 2);
    const double of_spectrum = spectrum_estimate * inverse_or_zero(policy.settings.tolerance);
    return std::min(aim * aim / std::max(goals.excess(), of_spectrum * of_spectrum), 0.5);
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
      contest.aim_at(cells(), share_to_leave());
    const double price = contest.least_priority(cells());
    std::vector<Refinement> refinements =
      contest.mark(cells(), price_of_keeping(), earlier_square && meets_tolerance());
    if (const double discount = contest.discount(cells()); policy.takes_large_steps())
      forecast = {size.energy, discount * *last_error, discount * contest.promise(cells(), price),
                  eigenvalues()};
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
    const auto excess_of = [&](const double estimate)
    { return tolerance > 0 ? estimate / tolerance : HUGE_VAL; };
    if (is_zero())
      return 0;
    if (!policy.has_goals())
      return excess_of(std::max(cycle.estimate, cautious_estimate));
    return std::max(goals.excess(1 / allowance),
                    spectrum ? excess_of(cautious_spectrum_estimate) : 0);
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

  std::uint64_t AdaptiveLoop::max_dofs() const
  {
    return policy.settings.max_dofs.value_or(default_max_dofs_per_rank * all.size());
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
    if (cycle.n_dofs >= max_dofs())
      return StopReason::max_dofs;
    if (!size.doubt_may_pass && size.doubt > overwhelming_doubt * *last_error &&
        settings.tolerance > 0 && size.relative(size.doubt) > allowance * settings.tolerance)
      return StopReason::singular_data;
    return dead_end();
  }

} // namespace hpmin::internal
