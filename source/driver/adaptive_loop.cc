#include "driver/adaptive_loop.h"

#include "driver/first_mesh.h"
#include "driver/review_rules.h"
#include "solve/kink_narrowing.h"
#include "strategy/candidates.h"
#include "strategy/leaps.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned default_max_cycles = 500;
    constexpr std::uint64_t default_max_dofs_per_rank = 2000000;

    /// Anisotropic meshes are stored on every rank, so a larger one does not turn into one.
    constexpr std::uint64_t max_cells_on_every_rank = 100000;

    /// A solution that is further off does not tell which cells it can do without.
    constexpr double max_estimate_for_merging = 0.1;

    /// How far degrees rise in search of a minimum that a space lacks. See minimise().
    constexpr unsigned max_rises_for_a_minimum = 3;
    constexpr double max_dofs_for_a_rise = 10000;

    /// The paper's loop runs on deal.II's structures, and the efficient one on the faster.
    bool is_nodal(const Settings &settings)
    {
      return settings.assembly == Assembly::automatic ? settings.strategy == Strategy::paper
                                                      : settings.assembly == Assembly::nodal;
    }

    /// The first cycle's space is the full one of its degree, and all later ones keep those modes.
    ModeFamily family_for(const Settings &settings)
    {
      const bool is_lean = settings.space != Space::tensor &&
                           settings.strategy == Strategy::efficient && !is_nodal(settings);
      return is_lean ? ModeFamily{settings.initial_degree} : ModeFamily{};
    }
  } // namespace

  unsigned max_degree(const Settings &settings, const unsigned dim)
  {
    return settings.max_degree.value_or(
      std::max(dim == 3 ? 10 : max_cell_degree, settings.initial_degree));
  }

  AdaptiveLoop::AdaptiveLoop(AdaptiveSpace &first_space, const Model &model,
                             const Settings &settings, SpaceChange change)
    : solver_choice(settings), space(&first_space), change_space(std::move(change)),
      settings(settings)
  {
    const Stopwatch stopwatch(seconds.setup);

    // A lean function cannot meet a curved bound at all nodes, and would float above it.
    if (settings.space == Space::automatic && model.has_bounds())
      this->settings.space = Space::tensor;
    interpolate_guess(space->mesh, model, space->communicator);
    functional.emplace(model, space->mesh, space->communicator);
    contest.emplace(*functional, Rules{settings, 1, max_degree(settings, model.dim)},
                    space->communicator);
  }

  void AdaptiveLoop::choose_rules()
  {
    Rules &rules = contest->rules;
    rules.halvings = solver_choice.has_halvings = settings.anisotropic;
    const bool is_smooth = !is_rough() && !functional->model.has_bounds();
    rules.directional = (settings.anisotropic || change_space) && functional->model.dim > 1 &&
                        !family_for(settings).is_tensor() && is_smooth;
    rules.lowers = settings.strategy == Strategy::efficient && is_smooth;
  }

  // Its Hessian jumps, and so does what a direction or a degree seems to be worth.
  bool AdaptiveLoop::is_rough() const
  {
    return size.has_penalty || functional->kink > 0;
  }

  StopReason AdaptiveLoop::run(const Observer &observer)
  {
    while (true)
    {
      bool may_go_on = true;
      if (!is_solved)
      {
        solve();
        compete();
        may_go_on = !space->communicator.any(!observer(cycle));
      }
      if (const std::optional<StopReason> reason = reason_to_stop())
        return *reason;
      if (!may_go_on)
        return StopReason::interrupted;
      refine();
    }
  }

  // Near a limit point, a coarse space can lack the shallow minimum that the problem has. So an
  // energy that is not convex must fall without end in richer spaces too.
  SolveReport AdaptiveLoop::minimise()
  {
    const Communicator &all = space->communicator;
    const std::optional<double> error =
      last_error ? std::optional(*last_error / contest->last_weights().heaviest) : std::nullopt;
    for (unsigned n_rises = 0;; ++n_rises)
      try
      {
        if (is_nodal(settings))
          space->distribute_dofs();
        GlobalSolve global(space->mesh, *functional, solver_choice, error, all);
        return is_nodal(settings) ? global.nodal(space->dof_map()) : global.condensed();
      }
      catch (const Unbounded &)
      {
        if (functional->model.is_convex || n_rises == max_rises_for_a_minimum ||
            all.sum(space->mesh.cost()) > max_dofs_for_a_rise)
          throw;
        std::vector<Refinement> rises;
        rises.reserve(space->mesh.n_owned);
        for (unsigned c = 0; c < space->mesh.n_owned; ++c)
          rises.push_back(uniform_refinement(
            space->mesh.cells[c].shape(), 0,
            std::min(space->mesh.cells[c].degree() + 1, contest->rules.max_degree)));
        space->refine(rises, Smoothing::none);
      }
  }

  void AdaptiveLoop::solve()
  {
    const Communicator &all = space->communicator;
    {
      const Stopwatch stopwatch(seconds.solve);
      space->mesh.family = family_for(settings);
      if (space->mesh.family.is_tensor()) // a resumed run may have left the lean space
        for (Cell &cell : space->mesh.cells)
          cell.lags = {};
      if (!last_error && cycle.number == 0 && !functional->model.is_convex)
        resolve_guess(*space, *functional);
      const SolveReport report = minimise();
      size = report.size;
      removed = report.removed;
      solver_choice.skew = size.skew;
      cycle.n_dofs = report.n_dofs;
      cycle.newton_steps = report.newton_steps;
      cycle.linear_iterations = report.linear_iterations;
    }
    unsigned highest = 0;
    for (unsigned c = 0; c < space->mesh.n_owned; ++c)
      highest = std::max(highest, space->mesh.cells[c].degree());
    cycle.max_degree = unsigned(all.max(highest));
    cycle.n_cells = std::uint64_t(all.sum(space->mesh.n_owned));
    cycle.energy = size.energy;
    cycle.seconds = all.max(seconds.total());
    is_solved = true;
  }

  void AdaptiveLoop::run_contests()
  {
    choose_rules();
    if (settings.strategy == Strategy::efficient)
      integrate_rough_loads(space->mesh, *functional, space->communicator);
    space->update_ghosts();
    const auto may_end = [&]
    {
      cycle.estimate = size.relative(contest->whole_error(space->mesh) + size.doubt);
      worst_estimate = size.relative(contest->worst_error(space->mesh) + size.doubt);
      return meets_tolerance() || contest->dead_end(space->mesh);
    };

    // Old indicators are good enough to go on, but not to stop.
    contest->run(space->mesh, size.hessians, cycle.number, false);
    if (may_end())
      contest->run(space->mesh, size.hessians, cycle.number, true);
    if (may_end())
      contest->audit(space->mesh, size.hessians, cycle.number);
    may_end();
    last_error = contest->error(space->mesh);
  }

  // A solution that could lose its stability must keep the modes in which it would.
  bool AdaptiveLoop::may_merge() const
  {
    return contest->rules.coarsest_level && contest->rules.directional &&
           contest->last_weights().heaviest == 1 && !contest->follows_a_jump() &&
           functional->model.is_convex && cycle.estimate < max_estimate_for_merging;
  }

  std::optional<AdaptiveLoop::Need> AdaptiveLoop::need_for_anisotropy() const
  {
    if (!change_space || settings.anisotropic || is_rough() || meets_tolerance() ||
        cycle.n_cells > max_cells_on_every_rank)
      return std::nullopt;
    if (contest->halvings_would_pay(space->mesh))
      return Need::halvings;
    if (may_merge() && is_doubled_fourth(cycle) && contest->merging_would_pay(space->mesh))
      return Need::merging;
    return std::nullopt;
  }

  void AdaptiveLoop::compete()
  {
    const Stopwatch stopwatch(seconds.contest);
    run_contests();
    if (const std::optional<Need> need = need_for_anisotropy())
    {
      space = &change_space(*need);
      settings.anisotropic = true;
      size.hessians.clear(); // the new space has its cells in another order
      for (Cell &cell : space->mesh.cells)
        cell.indicator = {};
      run_contests();
    }

    must_rise.assign(space->mesh.n_owned, 0);

    // A solution without error may still be unstable in a richer space, as a straight column is.
    const bool is_final =
      meets_tolerance() || (!functional->model.is_convex && contest->dead_end(space->mesh));
    if (const ReviewRules rules{functional->model, settings, size, cycle};
        rules.is_due(is_final, had_to_rise))
      review(rules.plan(is_final, contest->rules.directional), rules.may_raise());
  }

  void AdaptiveLoop::review(const Review::Plan &plan, const bool may_raise)
  {
    const Review found = review_solution(space->mesh, *functional, solver_choice, *last_error,
                                         contest->last_weights(), plan, space->communicator);
    if (found.gain <= *last_error + size.noise)
      return;
    cycle.estimate = std::max(cycle.estimate, size.relative(found.gain));
    if (may_raise)
      for (unsigned c = 0; c < space->mesh.n_owned; ++c)
        must_rise[c] = found.needs[c] &
                       directions_below(space->mesh.cells[c].degrees(),
                                        degrees_of(space->mesh.cells[c].shape(),
                                                   max_degree(settings, functional->model.dim)));
  }

  void AdaptiveLoop::refine()
  {
    const Stopwatch stopwatch(seconds.refine);
    space->communicator.report("refining");
    const double price = contest->least_priority(space->mesh);
    std::vector<Refinement> refinements = contest->mark(space->mesh);
    for (unsigned c = 0; c < space->mesh.n_owned; ++c)
      if (const Cell &cell = space->mesh.cells[c]; must_rise[c])
        refinements[c] = uniform_refinement(cell.shape(), refinements[c].cut,
                                            stepped(cell.degrees(), must_rise[c], 1));
    had_to_rise = has_to_rise();
    if (may_merge() && is_fourth(cycle) && !had_to_rise)
      contest->merge(*space, refinements);

    // A leap needs a trend that can be trusted, and may not pass over a loss of stability.
    if (settings.strategy == Strategy::efficient && !is_rough() &&
        !functional->model.has_bounds() && functional->model.is_convex && !had_to_rise)
      refine_with_leaps(*space, refinements, price, contest->smoothing());
    else
      space->refine(refinements, contest->smoothing());
    ++cycle.number;
    is_solved = false;
  }

  bool AdaptiveLoop::has_to_rise() const
  {
    return space->communicator.any(must_rise != std::vector<Cut>(must_rise.size()));
  }

  bool AdaptiveLoop::meets_tolerance() const
  {
    return settings.tolerance > 0 && cycle.estimate <= settings.tolerance &&
           worst_estimate <= 2 * settings.tolerance;
  }

  std::optional<StopReason> AdaptiveLoop::reason_to_stop() const
  {
    if (meets_tolerance())
      return StopReason::tolerance;
    if (cycle.number >= settings.max_cycles.value_or(default_max_cycles))
      return StopReason::max_cycles;
    if (cycle.n_dofs >=
        settings.max_dofs.value_or(default_max_dofs_per_rank * space->communicator.size()))
      return StopReason::max_dofs;
    if (settings.max_seconds &&
        space->communicator.any(seconds_since(start) >= *settings.max_seconds))
      return StopReason::max_seconds;
    if (!size.doubt_may_pass && size.doubt > 10 * *last_error && settings.tolerance > 0 &&
        size.relative(size.doubt) > 2 * settings.tolerance)
      return StopReason::singular_data;
    if (has_to_rise())
      return std::nullopt;
    const std::optional<StopReason> dead_end = contest->dead_end(space->mesh);
    return dead_end && size.doubt > *last_error + size.noise ? StopReason::singular_data : dead_end;
  }

  bool AdaptiveLoop::reproduces(const Cycle &last)
  {
    for (Cell &cell : space->mesh.cells)
      cell.load = {};
    update_loads(space->mesh, *functional, space->communicator);
    LocalMesh copy = space->mesh;
    const double error = contest->error(space->mesh);
    const SolveReport report =
      GlobalSolve(copy, *functional, solver_choice, error, space->communicator).condensed();
    const SolutionSize &found = report.size;
    const double slack = 0.1 * error + 1e-11 * (std::abs(found.energy) + found.square);

    // A checkpoint does not tell the width of a kink, which may have been the widest.
    return last.energy >= found.energy - slack &&
           last.energy <= found.energy + report.kink_saving + slack;
  }

  void AdaptiveLoop::take_over(const Cycle &last)
  {
    cycle = last;
    if (settings.space == Space::automatic && space->mesh.family.is_tensor())
      settings.space = Space::tensor;
  }

  void AdaptiveLoop::solve_again_after(const Cycle &last)
  {
    take_over(last);
    ++cycle.number;
    for (Cell &cell : space->mesh.cells)
      static_cast<CellState &>(cell) = {cell.solution, cell.lags};
  }

  void AdaptiveLoop::resume_after(const Cycle &last, const bool it_had_to_rise)
  {
    take_over(last);
    had_to_rise = it_had_to_rise;
    size = measure_solution(space->mesh, *functional, HUGE_VAL, space->communicator);
    solver_choice.skew = size.skew;
    if (kink_is_too_wide(*functional, functional->gradient_scale())) // only a solve finds its width
      return solve_again_after(last);
    is_solved = true;

    // The limit on the degree may have been lowered.
    for (Cell &cell : space->mesh.cells)
      if (cell.indicator.winner.degrees[0] > max_degree(settings, dimension(cell.shape())))
        cell.indicator = {};
    compete();
  }
} // namespace hpmin::internal
