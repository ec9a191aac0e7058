#include "solve/minimiser.h"

#include "linear/sparse_solver.h"
#include "solve/linearisation.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace hpmin::internal
{
  namespace
  {
    /// The springs' stiffness over the cells', in the first round and in the others. Soft ones let
    /// the edge of the contact move far in a step, and stiff ones close the gaps in few rounds.
    constexpr std::array spring_ratios = {30., 1000.};
    constexpr unsigned max_rounds = 20;

    /// Gaps to the bounds are not about to close if they have this many times the solution's
    /// square.
    constexpr double runaway_gaps = 1e6;

    /// Where only a constraint holds a body, the factored Hessian gets a foundation, which changes
    /// the steps and not their limit. In diameters, this is the length over which it acts. Newton's
    /// method needs a soft one, and a TrustRegion takes it only as a preconditioner.
    constexpr double tether_if_convex = 300, tether_if_not = 1;
  } // namespace

  Minimiser::Minimiser(const Problem &problem, Function start)
    : u(std::move(start)), problem(problem), evaluations(u.size()), factors(u.size()), direction(u)
  {
  }

  bool Minimiser::factor()
  {
    // A slight shift gets past matrices that are singular only at this iterate, or by round-off.
    shift = !may_float && problem.assembler.factor(factors, 0) ? 0 : 1e-11;
    has_factors = shift == 0 || problem.assembler.factor(factors, shift);
    return has_factors;
  }

  bool Minimiser::linearise(const std::vector<Doubles> *expected_fluxes)
  {
    linearise_cells(expected_fluxes, true);
    return factor() && follow_constraints();
  }

  void Minimiser::linearise_only()
  {
    linearise_cells(nullptr, false);
    follow_constraints();
  }

  bool Minimiser::linearise_without_idle_springs()
  {
    if (!problem.functional.has_bounds)
      return true;
    for (BoundSprings &of_cell : springs)
      of_cell.release_idle_ones();
    return linearise();
  }

  void Minimiser::linearise_cells(const std::vector<Doubles> *expected_fluxes,
                                  const bool factor_cells)
  {
    problem.communicator.report("assembling");
    if (problem.global)
      problem.global->observe(u, problem.cells.mesh.n_owned, problem.communicator);
    Doubles sizes(u.size()), noises(u.size());
    std::vector<PenaltySigns> signs(u.size());
    hessians.resize(problem.global ? 0 : u.size());
    const auto linearise_cell = [&](const std::size_t c)
    {
      Hessian hessian = problem.energies[c].linearise(
        u[c], &evaluations[c], problem.global, expected_fluxes ? &(*expected_fluxes)[c] : nullptr);
      if (!springs.empty())
        springs[c].linearise(u[c], evaluations[c], hessian);
      signs[c] = problem.energies[c].penalty_signs(hessian);
      if (has_constraints() && problem.functional.model.floats_unconstrained)
        hessian.tether(problem.energies[c].points(),
                       (problem.functional.model.is_convex ? tether_if_convex : tether_if_not) *
                         problem.functional.diameter);
      if (factor_cells)
        factors[c] = problem.assembler.cell_matrix(c, hessian);
      noises[c] = 2 * hessian.noise(u[c], evaluations[c].residual);
      note(c, hessian);
      if (problem.global)
        sizes[c] = 2 * hessian.energy(u[c]);
      else
        hessians[c] = std::move(hessian);
    };
    problem.communicator.for_each(u.size(), linearise_cell);
    size = problem.communicator.sum(sum(sizes));
    noise = problem.communicator.sum(sum(noises));
    switches_on = PenaltySigns::of_all(signs, problem.communicator).penalties() != 0;
  }

  void Minimiser::evaluate(const std::function<Polynomial(std::size_t)> &local)
  {
    problem.communicator.for_each(u.size(),
                                  [&](const std::size_t c)
                                  {
                                    const Polynomial v = local(c);
                                    evaluations[c] = problem.energies[c].evaluate(v);
                                    if (!springs.empty())
                                      springs[c].add_to(v, evaluations[c]);
                                  });
  }

  bool Minimiser::admits(const Function &v)
  {
    evaluate([&](const std::size_t c) { return v[c]; });
    return std::isfinite(totals(v).energy);
  }

  Minimiser::Totals Minimiser::totals(const Function &along) const
  {
    Totals total;
    for (std::size_t c = 0; c < u.size(); ++c)
    {
      total.energy +=
        problem.global && evaluations[c].is_continued ? HUGE_VAL : evaluations[c].energy;
      total.magnitude += evaluations[c].magnitude;
      total.slope += dot(evaluations[c].residual.coefficients, along[c].coefficients);
    }
    const Communicator &all = problem.communicator;
    return {all.sum(total.energy), all.sum(total.magnitude), all.sum(total.slope)};
  }

  // Forces that the constraints bear are taken out first, as they may be far larger than the rest.
  std::optional<unsigned>
  Minimiser::solve(const std::function<const Polynomial &(std::size_t)> &residual,
                   const Accuracy accuracy, Function &result) const
  {
    if (!surface)
      return solve_freely(residual, accuracy, result);
    const Function forces = surface->without_reactions(
      problem.communicator.map(u.size(), [&](const std::size_t c) { return residual(c); }));
    const std::optional<unsigned> iterations = solve_freely(
      [&](const std::size_t c) -> const Polynomial & { return forces[c]; }, accuracy, result);
    result = surface->tangential(std::move(result));
    return iterations;
  }

  std::optional<unsigned>
  Minimiser::solve_freely(const std::function<const Polynomial &(std::size_t)> &residual,
                          const Accuracy accuracy, Function &result) const
  {
    std::vector<Doubles> local(u.size());
    problem.communicator.for_each(u.size(),
                                  [&](const std::size_t c)
                                  {
                                    local[c] = problem.assembler.cell_vector(c, residual(c));
                                    for (double &entry : local[c])
                                      entry = -entry;
                                    factors[c]->forward(local[c].data());
                                  });
    const std::optional<unsigned> iterations = problem.assembler.solve(local, accuracy);
    problem.communicator.for_each(u.size(),
                                  [&](const std::size_t c)
                                  {
                                    factors[c]->backward(local[c].data());
                                    problem.assembler.assign(c, local[c], result[c]);
                                  });
    return iterations;
  }

  bool Minimiser::contact_has_changed() const
  {
    if (!problem.functional.has_bounds)
      return false;
    bool has_changed = false;
    for (std::size_t c = 0; c < springs.size() && !has_changed; ++c)
      has_changed = !springs[c].push_as_before(u[c]);
    return problem.communicator.any(has_changed);
  }

  void Minimiser::move_to(Function nearby)
  {
    u = std::move(nearby);
    evaluate([&](const std::size_t c) { return u[c]; });
  }

  bool Minimiser::factor_instead(const std::function<Hessian(std::size_t)> &hessian)
  {
    const Communicator &all = problem.communicator;
    all.report("assembling");
    const auto is_singular = [&](const std::size_t c)
    {
      factors[c] = problem.assembler.cell_matrix(c, hessian(c));
      return factors[c]->is_singular();
    };
    are_factors_borrowed = true;
    shift = 0;
    return has_factors =
             all.sum(u.size(), is_singular) == 0 && problem.assembler.factor(factors, 0);
  }

  void Minimiser::settle()
  {
    const Functional &functional = problem.functional;
    if (functional.has_bounds)
      linearise_without_idle_springs();
    else if (std::exchange(are_factors_borrowed, false) || is_nonlinear(functional.model))
      linearise();
    else
      evaluate([&](const std::size_t c) { return u[c]; });
  }

  std::optional<Function> Minimiser::deflection(const Function &forces, const double share)
  {
    Function opposite = u;
    if (!has_factors || !solve([&](const std::size_t c) -> const Polynomial & { return forces[c]; },
                               {0, share}, opposite))
      return std::nullopt;
    return scaled(-1, std::move(opposite));
  }

  Minimiser::Report Minimiser::minimise(const Goal &goal)
  {
    const Communicator &all = problem.communicator;
    may_float = problem.functional.has_bounds;
    if (problem.functional.has_bounds)
      all.in_turn(u.size() - springs.size(), [&](const std::size_t c)
                  { springs.emplace_back(problem.functional, problem.cells[c], u[c]); });
    if (has_constraints())
      meet_constraints();
    if (!problem.functional.has_bounds)
      return descend_on_surface(goal);

    Report total;
    double previous = HUGE_VAL, first_size = 0;
    for (unsigned round = 0; round < max_rounds; ++round)
    {
      may_float = round == 0;
      const Doubles earlier = surface ? *problem.functional.model.multipliers : Doubles();
      for (BoundSprings &of_cell : springs)
        of_cell.set_relative_stiffness(spring_ratios[round > 0]);
      const Report report = descend_on_surface(goal);
      total = {report.outcome, total.n_steps + report.n_steps,
               std::max(total.linear_iterations, report.linear_iterations), report.decrement,
               report.size};
      if (report.outcome == Outcome::singular || report.outcome == Outcome::unbounded)
        break;

      BoundSprings::Progress mine;
      for (std::size_t c = 0; c < u.size(); ++c)
        springs[c].tighten(u[c], mine);
      const double left = all.sum(mine.left), work = std::abs(all.sum(mine.work));
      total.slack = all.sum(mine.noise);
      first_size = round == 0 ? report.size : first_size;
      if (round > 1 && left > runaway_gaps * first_size)
        check_that_multipliers_rest(earlier);

      // Nodes that cannot move apart may keep a gap. Under a degenerate density the energy rises at
      // first, as the cells stiffen.
      const bool has_stalled = round > 1 && left > previous / 2 && left < 1.5 * previous;
      if (has_stalled || left <= total.slack + goal.reduction * all.sum(mine.moved) ||
          std::max(left, work) <= goal.decrement)
        break;
      previous = left;
    }
    return total;
  }

  Position Minimiser::place_of_largest(const Doubles &by_cell) const
  {
    const auto largest = std::max_element(by_cell.begin(), by_cell.end());
    if (largest == by_cell.end())
      return problem.communicator.of_best(-2, Position());
    return problem.communicator.of_best(std::isnan(*largest) ? -1 : *largest,
                                        centre(problem.cells[largest - by_cell.begin()].geometry));
  }

  Position Minimiser::place_of_step() const
  {
    Doubles sizes;
    for (const Polynomial &local : direction)
      sizes.push_back(dot(local.coefficients, local.coefficients));
    return place_of_largest(sizes);
  }

  // One step of inverse iteration turns a random vector into a null vector, if there is one.
  std::optional<Position> Minimiser::find_flat_direction()
  {
    const Communicator &all = problem.communicator;
    Doubles flat(u.size());
    std::vector<Doubles> local(u.size());
    std::minstd_rand random(1 + all.rank());
    for (unsigned c = 0; c < u.size(); ++c)
    {
      local[c].resize(factors[c]->size());
      for (std::size_t i = factors[c]->n_eliminated(); i < factors[c]->size(); ++i)
        local[c][i] =
          std::sqrt(std::abs(factors[c]->diagonal(i))) * double(random()) / std::minstd_rand::max();
      flat[c] = factors[c]->is_singular();
    }
    if (all.any(sum(flat) > 0))
      return place_of_largest(flat);

    // A solver that meets the null vector gives up. With a shift it comes through, and shows where.
    // The start has about 1 in each direction, so an iterative one cannot pass it by.
    constexpr double negligible = 1e-8;
    const std::vector<Doubles> start = local;
    const bool gave_up = !has_factors || !problem.assembler.solve(local, negligible);
    if (gave_up)
    {
      local = start;
      if (!problem.assembler.factor(factors, 1e-8) || !problem.assembler.solve(local, negligible))
        return place_of_largest(flat);
    }

    double energy = 0;
    for (unsigned c = 0; c < u.size(); ++c)
    {
      const std::size_t first = factors[c]->n_eliminated(), n = factors[c]->size();
      for (std::size_t i = first; i < n; ++i)
      {
        energy += local[c][i] * start[c][i];
        flat[c] += local[c][i] * factors[c]->diagonal(i) * local[c][i];
      }
    }

    // The energy is that of the shifted matrix.
    if (gave_up || all.sum(energy) < (flat_curvature + 4 * shift) * all.sum(sum(flat)))
      return place_of_largest(flat);
    return std::nullopt;
  }
} // namespace hpmin::internal
