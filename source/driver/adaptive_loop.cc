#include "driver/adaptive_loop.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned default_max_cycles = 500;
    constexpr std::uint64_t default_max_dofs_per_rank = 2000000;

    /// The paper's loop runs on deal.II's structures, and the efficient one on the faster.
    bool is_nodal(const Settings &settings)
    {
      return settings.assembly == Assembly::automatic ? settings.strategy == Strategy::paper
                                                      : settings.assembly == Assembly::nodal;
    }
  } // namespace

  unsigned max_degree(const Settings &settings, const unsigned dim)
  {
    return settings.max_degree.value_or(
      std::max(dim == 3 ? 10 : max_cell_degree, settings.initial_degree));
  }

  AdaptiveLoop::AdaptiveLoop(AdaptiveSpace &space, const Model &model, const Settings &settings)
    : solver_choice(settings), space(space), settings(settings)
  {
    const Stopwatch stopwatch(seconds.setup);
    functional.emplace(model, space.mesh, space.communicator);
    contest.emplace(*functional, Rules{settings, 1, max_degree(settings, model.dim)},
                    space.communicator);
    interpolate_guess(space.mesh, model, space.communicator);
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
        may_go_on = !space.communicator.any(!observer(cycle));
      }
      if (const std::optional<StopReason> reason = reason_to_stop())
        return *reason;
      if (!may_go_on)
        return StopReason::interrupted;
      refine();
    }
  }

  void AdaptiveLoop::solve()
  {
    const Communicator &all = space.communicator;
    {
      const Stopwatch stopwatch(seconds.solve);
      GlobalSolve global(space.mesh, *functional, solver_choice, last_error, all);
      const SolveReport report =
        is_nodal(settings) ? global.nodal(space.dof_map()) : global.condensed();
      size = report.size;
      cycle.n_dofs = report.n_dofs;
      cycle.newton_steps = report.newton_steps;
      cycle.linear_iterations = report.linear_iterations;
    }
    unsigned highest = 0;
    for (unsigned c = 0; c < space.mesh.n_owned; ++c)
      highest = std::max(highest, space.mesh.cells[c].degree());
    cycle.max_degree = unsigned(all.max(highest));
    cycle.n_cells = std::uint64_t(all.sum(space.mesh.n_owned));
    cycle.energy = size.energy;
    cycle.seconds = all.max(seconds.total());
    is_solved = true;
  }

  void AdaptiveLoop::compete()
  {
    const Stopwatch stopwatch(seconds.contest);
    space.update_ghosts();
    for (const bool thorough : {false, true})
    {
      contest->run(space.mesh, cycle.number, thorough);
      cycle.estimate = contest->estimate(space.mesh, size);

      // Old indicators are good enough to go on, but not to stop.
      if (!meets_tolerance() && !contest->dead_end(space.mesh))
        break;
    }
    last_error = contest->error(space.mesh);
  }

  void AdaptiveLoop::refine()
  {
    const Stopwatch stopwatch(seconds.refine);
    space.communicator.report("refining");
    space.refine(contest->mark(space.mesh), smoothing(settings));
    ++cycle.number;
    is_solved = false;
  }

  bool AdaptiveLoop::meets_tolerance() const
  {
    return settings.tolerance > 0 && cycle.estimate <= settings.tolerance;
  }

  std::optional<StopReason> AdaptiveLoop::reason_to_stop() const
  {
    if (meets_tolerance())
      return StopReason::tolerance;
    if (cycle.number >= settings.max_cycles.value_or(default_max_cycles))
      return StopReason::max_cycles;
    if (cycle.n_dofs >=
        settings.max_dofs.value_or(default_max_dofs_per_rank * space.communicator.size()))
      return StopReason::max_dofs;
    if (settings.max_seconds &&
        space.communicator.any(seconds_since(start) >= *settings.max_seconds))
      return StopReason::max_seconds;
    return contest->dead_end(space.mesh);
  }

  bool AdaptiveLoop::reproduces(const Cycle &last)
  {
    for (Cell &cell : space.mesh.cells)
      cell.load = {};
    update_loads(space.mesh, *functional, space.communicator);
    LocalMesh copy = space.mesh;
    const double error = contest->error(space.mesh);
    const SolutionSize found =
      GlobalSolve(copy, *functional, solver_choice, error, space.communicator).condensed().size;
    return std::abs(found.energy - last.energy) <=
           0.1 * error + 1e-11 * (std::abs(found.energy) + found.square);
  }

  void AdaptiveLoop::resume_after(const Cycle &last)
  {
    cycle = last;
    size = measure_solution(space.mesh, *functional, HUGE_VAL, space.communicator);
    is_solved = true;

    // The limit on the degree may have been lowered.
    for (Cell &cell : space.mesh.cells)
      if (cell.indicator.winner.degrees[0] > max_degree(settings, dimension(cell.shape())))
        cell.indicator = {};
    compete();
  }
} // namespace hpmin::internal
