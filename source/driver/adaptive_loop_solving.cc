// How the AdaptiveLoop finds a cycle's solution, and a space that has one.

#include "driver/adaptive_loop.h"

#include "driver/first_mesh.h"
#include "solve/fixed_point.h"

namespace hpmin::internal
{
  namespace
  {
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

    /// Constraints that a space of this cost cannot meet are not to be met.
    constexpr double max_dofs_for_constraints = 2000;

    /// With fewer, the functions that meet the constraints lie far apart, and may all be wild.
    constexpr double dofs_per_constraint = 4;

    /// Without a contest, a degree rises only so far. Then the cell is split.
    constexpr unsigned highest_blind_degree = 6;
  } // namespace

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

  double AdaptiveLoop::accuracy_of_frozen() const
  {
    const double expected = last_error       ? std::min(cycle.estimate, first_estimate)
                            : earlier_square ? policy.settings.tolerance
                                             : first_estimate;
    return share_for_frozen * expected * expected;
  }

  // Returns whether any cell could be refined.
  bool AdaptiveLoop::enrich(const std::vector<bool> &are_due)
  {
    std::vector<Refinement> refinements(cells().n_owned);
    bool changes = false;
    for (unsigned c = 0; c < refinements.size(); ++c)
    {
      const Cell &cell = cells().cells[c];
      const Cut full = reference_cell(cell.shape()).full_cut();
      const Cut low = directions_below(
        cell.degrees(),
        degrees_of(cell.shape(), std::min(highest_blind_degree, policy.max_degree)));
      const Cut rising = are_due[c] ? low : 0,
                cut = are_due[c] && low == 0 && cell.allowed_cuts == full ? full : 0;
      refinements[c] = uniform_refinement(cell.shape(), cut, stepped(cell.degrees(), rising, 1));
      changes |= rising + cut > 0;
    }
    if (!all.any(changes))
      return false;
    last_solve.reset();
    mesh.space->refine(refinements, policy.smoothing());
    return true;
  }

  // Near a limit point, a coarse space can lack the shallow minimum that the problem has. So an
  // energy that is not convex must fall without end in richer spaces too.
  SolveReport AdaptiveLoop::minimise()
  {
    for (unsigned n_rises = 0;;)
      try
      {
        if (method) // it has chosen what frozen() holds
          return minimise_once();
        SolveReport report;
        find_fixed_point(
          model, cells(), accuracy_of_frozen(), [&] { report = minimise_once(); }, all);
        return report;
      }
      catch (const Infeasible &)
      {
        if (all.sum(cells().cost()) > max_dofs_for_constraints ||
            !enrich(std::vector(cells().n_owned, true)))
          throw;
      }
      catch (const Unbounded &)
      {
        if (functional.model.is_convex || n_rises++ == max_rises_for_a_minimum ||
            all.sum(cells().cost()) > max_dofs_for_a_rise)
          throw;
        std::vector<Refinement> rises(cells().n_owned);
        for (unsigned c = 0; c < rises.size(); ++c)
          rises[c].degrees[0] = std::min(cells().cells[c].degree() + 1, policy.max_degree);
        mesh.space->refine(rises, Smoothing::none);
      }
  }

  // Another problem's solution is no start for a far smaller one. If the loads are taken off, each
  // solve would only leave a smaller remnant of it.
  SolveReport AdaptiveLoop::minimise_from_earlier()
  {
    try
    {
      if (SolveReport report = minimise(); report.size.square >= alike_in_size * *earlier_square)
        return report;
    }
    catch (const SolveError &) // NOLINT(bugprone-empty-catch): the guess may do better
    {
    }
    likely_error.reset();
    for (Cell &cell : cells().cells)
      cell.solution = cell.solution.zero();
    interpolate_guess(cells(), model, all);
    return minimise();
  }

  SolveReport AdaptiveLoop::find_solution()
  {
    const std::optional<SolveReport> found = method ? method(functional) : std::nullopt;
    while (!model.is_convex &&
           all.sum(cells().cost()) < dofs_per_constraint * double(model.constraints.size()))
      if (!enrich(std::vector(cells().n_owned, true)))
        break;
    const bool is_after_another = earlier_square && !last_error && !zero_square;
    SolveReport report = found ? *found : is_after_another ? minimise_from_earlier() : minimise();

    // Only an exact solve can tell a far smaller solution from what is left of the last, or checks
    // that the loads on a floating body balance.
    if (std::exchange(likely_error, std::nullopt) && !found &&
        (report.size.square < alike_in_size * earlier_square.value_or(0) ||
         !report.removed.groups.empty()))
      report = minimise();
    while (spectrum && !find_spectrum(report.n_dofs))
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
} // namespace hpmin::internal
