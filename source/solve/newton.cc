#include "solve/newton.h"

#include "linear/sparse_solver.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace hpmin::internal
{
  namespace
  {
    /// Steps beyond this multiple of Newton's mean that the energy falls without end.
    constexpr double longest_step = 1e120;
  } // namespace

  Newton::Newton(const Problem &problem, Function start)
    : u(std::move(start)), hessians(problem.global ? 0 : u.size()), problem(problem),
      evaluations(u.size()), factors(u.size()), direction(u),
      has_kink(problem.global ? problem.global->kink > 0 : problem.energies[0].has_kink()),
      expected_fluxes(has_kink ? u.size() : 0)
  {
  }

  bool Newton::factor()
  {
    // A slight shift gets past matrices that are singular only at this iterate, or by round-off.
    has_factors = problem.assembler.factor(factors, 0) || problem.assembler.factor(factors, 1e-11);
    return has_factors;
  }

  bool Newton::linearise()
  {
    problem.communicator.report("assembling");
    if (problem.global)
      problem.global->observe(u, problem.communicator);
    Doubles sizes(u.size()), noises(u.size());
    std::vector<PenaltySigns> signs(u.size());
    problem.communicator.for_each(u.size(),
                                  [&](const std::size_t c)
                                  {
                                    Hessian hessian = problem.energies[c].linearise(
                                      u[c], evaluations[c], problem.global,
                                      has_kink ? &expected_fluxes[c] : nullptr);
                                    factors[c] = problem.assembler.cell_matrix(c, hessian);
                                    noises[c] = 2 * hessian.noise(u[c], evaluations[c].residual);
                                    signs[c] = problem.energies[c].penalty_signs(hessian);
                                    if (problem.global)
                                      sizes[c] = 2 * hessian.energy(u[c]);
                                    else
                                      hessians[c] = std::move(hessian);
                                  });
    size = problem.communicator.sum(sum(sizes));
    noise = problem.communicator.sum(sum(noises));
    switches_on = PenaltySigns::of_all(signs, problem.communicator).show_a_penalty();
    return factor();
  }

  void Newton::adopt(const std::vector<std::optional<Hessian>> &nearby)
  {
    for (std::size_t c = 0; c < u.size(); ++c)
    {
      evaluations[c] = problem.energies[c].evaluate(u[c]);
      factors[c] = problem.assembler.cell_matrix(c, *nearby[c]);
      noise += 2 * nearby[c]->noise(u[c], evaluations[c].residual);
    }
    if (std::isfinite(totals().energy))
      factor();
  }

  std::optional<unsigned> Newton::find_direction(const double negligible)
  {
    std::vector<Doubles> local(u.size());
    problem.communicator.for_each(u.size(),
                                  [&](const std::size_t c)
                                  {
                                    local[c] =
                                      problem.assembler.cell_vector(c, evaluations[c].residual);
                                    for (double &entry : local[c])
                                      entry = -entry;
                                    factors[c]->forward(local[c].data());
                                  });
    const std::optional<unsigned> iterations = problem.assembler.solve(local, negligible);
    problem.communicator.for_each(u.size(),
                                  [&](const std::size_t c)
                                  {
                                    factors[c]->backward(local[c].data());
                                    problem.assembler.assign(c, local[c], direction[c]);
                                    if (has_kink)
                                      expected_fluxes[c] = problem.energies[c].flux_after(
                                        u[c], direction[c], expected_fluxes[c]);
                                  });
    return iterations;
  }

  Newton::Trial Newton::totals() const
  {
    Trial total;
    for (std::size_t c = 0; c < u.size(); ++c)
    {
      total.energy += evaluations[c].energy;
      total.magnitude += evaluations[c].magnitude;
      total.slope += dot(evaluations[c].residual.coefficients, direction[c].coefficients);
    }
    const Communicator &all = problem.communicator;
    return {all.sum(total.energy), all.sum(total.magnitude), all.sum(total.slope)};
  }

  Newton::Trial Newton::try_step(const double length)
  {
    problem.communicator.for_each(u.size(),
                                  [&](const std::size_t c)
                                  {
                                    Polynomial moved = u[c];
                                    moved.add(length, direction[c]);
                                    evaluations[c] = problem.energies[c].evaluate(moved);
                                  });
    return totals();
  }

  // The energy is convex along the line, so its slope brackets the minimum. Slopes keep their
  // digits near the solution, where a difference of energies is round-off.
  std::optional<double> Newton::search_line(const Trial &start)
  {
    problem.communicator.report("searching along Newton's step");
    const double decrement = -start.slope;
    double length = 1, shorter = 0, longer = HUGE_VAL, stride = 2;
    for (unsigned n_trials = 0; n_trials < 80 && length < longest_step; ++n_trials)
    {
      const Trial trial = try_step(length);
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

  void Newton::move_to(Function nearby)
  {
    u = std::move(nearby);
    try_step(0);
  }

  void Newton::step()
  {
    if (linearise())
    {
      find_direction(0);
      advance(1);
    }
  }

  Newton::Report Newton::minimise(Goal goal)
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

      const Trial start = totals();
      report.decrement = -start.slope;
      report.size = size;
      const bool contracts = report.decrement < 0.02 * previous;
      if (report.decrement <= enough && (fresh || contracts))
      {
        advance(report.decrement > 0 ? 1 : 0);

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

  Position Newton::place_of_largest(const Doubles &by_cell) const
  {
    const Communicator &all = problem.communicator;
    const auto largest = std::max_element(by_cell.begin(), by_cell.end());
    const double mine = largest == by_cell.end() || std::isnan(*largest) ? -1 : *largest;
    const unsigned rank = all.rank_of_largest(mine);
    Bytes place;
    put(place, by_cell.empty() ? Position()
                               : centre(problem.mesh.cells[largest - by_cell.begin()].geometry));
    return ByteReader(all.broadcast(place, rank)).get<Position>();
  }

  Position Newton::place_of_step() const
  {
    Doubles sizes;
    for (const Polynomial &local : direction)
      sizes.push_back(dot(local.coefficients, local.coefficients));
    return place_of_largest(sizes);
  }

  // One step of inverse iteration turns a random vector into a null vector, if there is one.
  std::optional<Position> Newton::find_flat_direction()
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
          std::sqrt(std::abs(factors[c]->row(i)[i])) * double(random()) / std::minstd_rand::max();
      flat[c] = factors[c]->is_singular();
    }
    if (all.any(sum(flat) > 0) || !has_factors || !problem.assembler.solve(local, 0))
      return place_of_largest(flat);

    double energy = 0;
    for (unsigned c = 0; c < u.size(); ++c)
    {
      const std::size_t first = factors[c]->n_eliminated(), n = factors[c]->size();
      for (std::size_t i = first; i < n; ++i)
      {
        const double *const row = factors[c]->row(i);
        energy += local[c][i] * dot(row + first, &local[c][first], n - first);
        flat[c] += local[c][i] * row[i] * local[c][i];
      }
    }
    if (all.sum(energy) < flat_curvature * all.sum(sum(flat)))
      return place_of_largest(flat);
    return std::nullopt;
  }
} // namespace hpmin::internal
