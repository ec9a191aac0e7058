// How the AdaptiveLoop leaves its state, and takes one over.

#include "driver/adaptive_loop.h"

#include "solve/fixed_point.h"
#include "solve/kink_narrowing.h"

namespace hpmin::internal
{
  namespace
  {
    /// A checkpoint's energy may be off by this share of its error, as a solve stops early.
    constexpr double slack_of_a_solve = 0.1;
  } // namespace

  Snapshot AdaptiveLoop::snapshot() const
  {
    Snapshot result = Snapshot::of(mesh);
    std::tie(result.cycle, result.seconds, result.merged_at, result.had_to_rise, result.shortfall) =
      std::tie(cycle, seconds, merged_at, had_to_rise, shortfall);
    result.square = size.square;
    result.is_claimed = meets_tolerance();
    return result;
  }

  void AdaptiveLoop::move_to(const RunMesh::Stage stage, std::vector<Cell> states,
                             const ModeFamily family)
  {
    mesh.restore(stage, std::move(states), family);
    solver_choice.has_halvings = policy.halvings |= mesh.stage == RunMesh::halving;
    freeze(functional.model, cells(), all);
  }

  void AdaptiveLoop::start_from(const Snapshot &earlier)
  {
    std::vector<Cell> states = earlier.cells;
    for (Cell &cell : states)
    {
      cell.set_degrees(
        lower_of(cell.degrees(), degrees_of(cell.solution.shape, policy.max_degree)));
      cell.load = {};
      cell.eigenfunctions.clear(); // see Spectrum::forget()
      cell.lowered = cell.regained = 0;
      cell.indicator.age = Indicator::very_old;
    }
    const bool moves = policy.is_efficient() && mesh.may_move(earlier.cycle.n_cells);
    move_to(earlier.stage == RunMesh::first && moves ? RunMesh::merging : earlier.stage,
            std::move(states), earlier.family);
    earlier_square = earlier.square;
    if (earlier.is_claimed && !has_quantities() && !spectrum) // these need a review of their own
      earlier_claim = earlier.cycle.estimate;
    if (earlier.is_claimed && earlier.cycle.estimate > 0 && model.is_convex &&
        !functional.has_bounds)
      likely_error = std::pow(std::min(earlier.cycle.estimate, policy.settings.tolerance), 2) *
                     earlier.square / 2;
    shortfall = earlier.shortfall;
  }

  void AdaptiveLoop::follow(const Snapshot &earlier, const double zero)
  {
    if (earlier.cycle.n_cells > 0)
      start_from(earlier);
    earlier_dofs = 0;
    zero_square = zero;
  }

  void AdaptiveLoop::restore(const Snapshot &stored)
  {
    if (stored.stage != RunMesh::first && !mesh.may_move() && !policy.halvings)
      throw InputError(
        "its cells were halved or merged, which only a Solver or the program can go on with");
    move_to(mesh.may_move() ? stored.stage : mesh.stage, stored.cells, stored.family);
    if (all.sum(cells().n_owned) != double(stored.cycle.n_cells))
      throw InputError("its cells do not fit the mesh");
    if (policy.settings.space == Space::automatic && stored.family.is_tensor())
      policy.settings.space = Space::tensor;
    std::tie(cycle, seconds, merged_at, had_to_rise, shortfall) = std::tie(
      stored.cycle, stored.seconds, stored.merged_at, stored.had_to_rise, stored.shortfall);
  }

  bool AdaptiveLoop::reproduces()
  {
    for (Cell &cell : cells().cells)
      cell.load = {};
    LocalMesh copy = cells();
    const double error = contest.error(copy);
    const SolveReport report = GlobalSolve(copy, functional, solver_choice, error, all).condensed();
    const SolutionSize &found = report.size;
    const double slack =
      slack_of_a_solve * error + slack_of_round_off * (std::abs(found.energy) + found.square);

    // A checkpoint does not tell the width of a kink, which may have been the widest.
    return cycle.energy >= found.energy - slack &&
           cycle.energy <= found.energy + report.kink_saving + slack;
  }

  void AdaptiveLoop::resume(const bool solves_again)
  {
    // A checkpoint has no multipliers, and of the eigenfunctions only what starts a search.
    if (!solves_again && (spectrum || model.multipliers))
    {
      for (Cell &cell : cells().cells)
        cell.indicator = {};
      solve();
      return compete();
    }
    if (!solves_again)
      size = measure_solution(cells(), functional, all);
    if (solves_again ||
        kink_is_too_wide(functional, functional.gradient_scale())) // only a solve finds its width
    {
      ++cycle.number;
      for (Cell &cell : cells().cells)
        static_cast<CellState &>(cell) = {cell.solution, cell.lags, cell.is_full};
      return;
    }

    // The limit on the degree may have been lowered, and goals need more than a checkpoint has.
    for (Cell &cell : cells().cells)
      if (policy.has_goals() ||
          cell.indicator.winner.degrees[0] + (cell.indicator.outlook.next_gain > 0 ? 1U : 0U) >
            policy.max_degree)
        cell.indicator = {};
    solver_choice.skew = size.skew;
    is_solved = true;
    compete();
  }
} // namespace hpmin::internal
