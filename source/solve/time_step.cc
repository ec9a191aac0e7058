#include "solve/time_step.h"

#include "element/projection.h"
#include "solve/capacity.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Two changes are needed to tell how fast they fall.
    constexpr unsigned least_order = 3;

    /// The highest order magnifies round-off about so much.
    constexpr unsigned highest_order = 8;
    constexpr double magnification = 1e4;

    /// The start is taken with so many degrees more than a cell has.
    constexpr unsigned degrees_for_the_start = 2;

    /// A small space is checked with all modes of two more degrees, as it may have no free ones,
    /// and one degree gains nothing where the solution is symmetric.
    constexpr std::uint64_t dofs_of_a_small_space = 200;

    /// The error of all steps is known well enough if it is this share of the tolerance, or if one
    /// more order changes it by the second.
    constexpr double share_of_no_concern = 0.6, settled = 0.2;

    /// Integration and solves may be off by this share of a step's error.
    constexpr double share_for_integration = 1e-2, share_for_solves = 1e-3, share_for_loads = 1e-4;

    /// Where a solution passes through zero, its error counts against this share of its change in
    /// the step.
    constexpr double share_of_change = 0.03;

    /// The limits of a length, as a multiple of the last one, and after a failure.
    constexpr std::array growth = {0.3, 4.}, retreat = {0.1, 0.5};

    /// The Euler steps that tell how an error fades, and the most that this may help.
    constexpr unsigned steps_to_fade = 8;
    constexpr double best_fading = 1e-6;

    /// A step is given up once the highest order is expected to miss by this factor.
    constexpr double hopeless = 30;

    unsigned n_euler_steps(const unsigned order)
    {
      return order + 1;
    }

    /// From the results of consecutive orders that end with some order, by Lagrange's formula.
    Function extrapolated(const std::vector<Function> &results, const unsigned last_order)
    {
      const auto n_steps = [&](const std::size_t i)
      { return double(n_euler_steps(last_order + 1 + i - results.size())); };
      Function limit = results.back();
      for (std::size_t i = 0; i + 1 < results.size(); ++i)
      {
        double weight = 1;
        for (std::size_t j = 0; j < results.size(); ++j)
          weight *= i == j ? 1 : n_steps(i) / (n_steps(i) - n_steps(j));
        limit = combined(std::move(limit), weight, combined(results[i], -1, results.back()));
      }
      return limit;
    }

    /// In Euler steps, with those of TimeStep::drift() and some for the contest.
    double work_of(const unsigned order)
    {
      return order * (order + 3) / 2. + 4 * order + 10;
    }

    /// A higher order than this would not pay, and its long steps need more DoFs.
    unsigned order_for(const double error)
    {
      return unsigned(std::clamp(3 - 0.7 * std::log10(error), 4., double(highest_order)));
    }

    /// Of a function that is orthogonal to the n lowest degrees of a cell, diffusion leaves this
    /// share at most, and most of it in waves with some rate of decay.
    struct Remnant
    {
      double share, rate;
    };

    // A wave of the frequency w has at most the part (w / w_0)^n there, see Bessel's functions.
    Remnant remnant(const double n, const double width, const double diffusivity, const double time)
    {
      const double fastest = diffusivity * std::pow(4 * n / (M_E * width), 2);
      const double rate = std::min(fastest, n / (2 * time));
      return {std::pow(rate < fastest ? rate / fastest : 1, n / 2) * std::exp(-rate * time), rate};
    }

    /// A cell's degree and width, in the direction in which a function varies most.
    std::pair<unsigned, double> resolution_for(const Polynomial &v, const Cell &cell)
    {
      if (!has_directions(cell.shape()))
        return {highest(cell.degrees()),
                bounding_box(cell.geometry).diameter() / std::sqrt(dimension(cell.shape()))};
      Position change{};
      for (unsigned c = 0; c < v.n_components; ++c)
        change = change + unevenness(v, c).change;
      const auto d = unsigned(std::max_element(change.begin(), change.end()) - change.begin());
      return {cell.degrees()[d], edge_length(cell.geometry, d)};
    }
  } // namespace

  // An error of the mesh builds up for as long as the run has lasted. But an energy that is not
  // convex has a minimiser near the solution only for a short step.
  TimeStep::TimeStep(Flow given, const Plan &plan, std::shared_ptr<const KnownFunction> start,
                     std::shared_ptr<const KnownFunction> error, const Communicator &communicator)
    : flow(std::move(given)), plan(plan), start(std::move(start)), start_error(std::move(error)),
      all(communicator), max_order(order_for(plan.allowed)),
      horizon(flow.at(plan.to).is_convex ? plan.to
                                         : (plan.to - plan.from) / n_euler_steps(least_order)),
      stationary(with_step(flow.at(plan.to), horizon, flow.materials, origin))
  {
  }

  Euler::Leeway TimeStep::harmless() const
  {
    return {std::pow(share_for_solves * plan.allowed, 2) * plan.last_square,
            std::max(share_for_loads * plan.allowed, 1e-13)};
  }

  // The data stay as they are, and the last change stands for the error.
  double TimeStep::lasting_share(Euler &euler) const
  {
    std::array later = {end, combined(end, 1, change)};
    for (Function &u : later)
      for (unsigned i = 0; i < steps_to_fade; ++i)
        u = euler.step(u, u, plan.to, plan.time_to_fade / steps_to_fade).u;
    const StepNorm::Squares own = norm->of(later[0]);
    const double gradient = std::max(own.gradient, floor);
    return norm->relative(combined(later[1], -1, later[0]),
                          {gradient, std::max(gradient, own.rest)}) *
           inverse_or_zero(changes.back());
  }

  void TimeStep::extend(Euler &euler)
  {
    Euler::State next = euler.run(first, plan.from, plan.to, n_euler_steps(ends.size() + 1));
    ends.push_back(std::move(next.u));
    rates.push_back(std::move(next.rate));
    const Function before = std::exchange(end, extrapolated(ends, ends.size()));
    if (ends.size() > 1)
      change = combined(end, -1, before);
  }

  void TimeStep::measure_sizes()
  {
    const StepNorm::Squares own = norm->of(end), rate = norm->of(rates.back());
    const double passing =
      std::min(std::pow(plan.to - plan.from, 2) * rate.gradient, plan.last_square);
    floor = std::max({plan.least_square, share_of_change * share_of_change * passing,
                      norm->noise * std::pow(magnification / plan.tolerance, 2)});
    sizes.gradient = std::max(own.gradient, floor);
    sizes.rest = std::max(sizes.gradient, own.rest);
  }

  // The change is the error of the order before. The next one is taken for twice what the trend
  // suggests.
  bool TimeStep::has_converged(Euler &euler, const double leeway)
  {
    const unsigned order = ends.size();
    changes.resize(order + 1);
    errors.resize(order + 1);
    if (order == 1)
      return false;
    measure_sizes();
    changes[order] = norm->relative(change, sizes);
    if (order < least_order)
      return false;
    const double ratio = std::clamp(changes[order] * inverse_or_zero(changes[order - 1]), 0.05, 1.);
    error = errors[order] = changes[order] * std::min(2 * ratio, 1.);
    accepted = plan.allowed;
    if (error <= std::max(accepted, leeway))
      return true;
    const double expected = error * std::pow(ratio, max_order - order);
    const bool is_hopeless =
      order > least_order && expected > hopeless * std::max(accepted, leeway);
    if (plan.time_to_fade > 0 && (order == max_order || is_hopeless))
    {
      accepted /= std::clamp(lasting_share(euler), best_fading, 1.);
      if (error <= accepted)
        return true;
    }
    const double most = std::max(accepted, leeway);
    if (order == max_order || (is_hopeless && expected > hopeless * most))
      throw StepTooLong{(plan.to - plan.from) *
                        std::clamp(0.6 * std::pow(most / expected, 1. / max_order), retreat[0],
                                   retreat[1] / (plan.from == 0 ? 2 : 1))};
    return false;
  }

  void TimeStep::choose_next_length()
  {
    double best = 0, factor = 1;
    for (unsigned order = least_order; order <= ends.size(); ++order)
    {
      const double own = std::pow(plan.allowed / 2 / std::max(errors[order], 1e-300), 1. / order);
      const bool may_rise = order == ends.size() && order + 1 < max_order;
      if (own / work_of(order) > best)
      {
        best = own / work_of(order);
        factor = own * (may_rise ? work_of(order + 1) / work_of(order) : 1);
      }
    }
    next_length =
      (plan.to - plan.from) * std::clamp(factor, error > plan.allowed ? 1 : growth[0], growth[1]);
  }

  Function TimeStep::lost_part(const LocalMesh &mesh) const
  {
    Function held = first;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      held[c].set_degree(mesh.cells[c].degree());
    Skeleton(mesh, stationary, all).conform(mesh, held, nullptr);
    const auto weighted = [&](const std::size_t c)
    {
      const Cell &cell = mesh.cells[c];
      Polynomial lost = first[c] - held[c];
      const auto [degree, width] = resolution_for(lost, cell);
      Doubles factors = mean_capacities(stationary, cell);
      for (double &factor : factors)
      {
        const auto [share, rate] =
          remnant(degree + 1, width, std::abs(norm->diffusion(c)) * inverse_or_zero(factor),
                  plan.to - plan.from);
        factor = share * (1 + horizon * rate);
      }
      for (std::size_t i = 0; i < lost.coefficients.size(); ++i)
        lost.coefficients[i] *= factors[i % factors.size()];
      return lost;
    };
    return all.map(mesh.n_owned, weighted);
  }

  SolveReport TimeStep::solve(LocalMesh &mesh, Functional &functional, SolverChoice &choice,
                              const double leeway)
  {
    if (!fit && start)
      fit.emplace(start, mesh, all);
    else if (!fit)
      fit.emplace(stationary.initial_value, stationary.n_components, mesh, functional.diameter,
                  all);
    first = fit->on(mesh, degrees_for_the_start, share_for_integration * plan.allowed);
    places = KnownMesh::gather(mesh.cells, mesh.n_owned, all);
    const auto take = [&](const Function &u)
    {
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        mesh.cells[c].solution = u[c];
    };

    Euler euler(flow, plan.to, mesh, places, functional, choice, harmless(), all);
    ends = rates = {};
    extend(euler);
    take(end);
    degrees_for_drift = euler.report.n_dofs < dofs_of_a_small_space ? 2 : 1;
    norm.emplace(mesh, functional, degrees_for_drift, all);
    while (!has_converged(euler, leeway))
      extend(euler);
    choose_next_length();

    // One more step makes the solution and its rate fit together, and keeps the bounds.
    const double length = (plan.to - plan.from) / n_euler_steps(ends.size());
    const Euler::State last =
      euler.step(combined(end, -length, extrapolated(rates, rates.size())), end, plan.to, length);
    take(last.u);
    functional.kink = euler.kink();
    functional.load_share = harmless().load;
    const Function source = combined(combined(last.u, -horizon, last.rate), 1, lost_part(mesh));
    origin->function = KnownFunction::gather(places, source, all);
    euler.put_loads(mesh, source, plan.to, horizon);

    SolveReport report = euler.report;
    report.size = measure_solution(mesh, functional, all);
    return report;
  }

  // The second order mostly does. But at a boundary whose values change, Euler steps have a layer
  // that each space sees otherwise, and that only higher orders take away.
  Function TimeStep::carried_error(Euler &richer, const Function &better_start) const
  {
    std::vector<Function> differences;
    Function carried;
    for (unsigned order = ends.size(); order > 0; --order)
    {
      differences.insert(
        differences.begin(),
        combined(richer.run(better_start, plan.from, plan.to, n_euler_steps(order)).u, -1,
                 ends[order - 1]));
      const Function before = std::exchange(carried, extrapolated(differences, ends.size()));
      if (differences.size() == 1)
        continue;
      const double size = norm->relative(carried, sizes);
      if (size < share_of_no_concern * plan.tolerance ||
          norm->relative(combined(carried, -1, before), sizes) < settled * size)
        break;
    }
    return carried;
  }

  TimeStep::Drift TimeStep::drift(const LocalMesh &mesh, const Functional &functional,
                                  SolverChoice &choice)
  {
    LocalMesh richer = mesh;
    richer.family = degrees_for_drift > 1 ? ModeFamily() : mesh.family;
    for (Cell &cell : richer.cells)
      cell.solution.set_degree(cell.degree() + degrees_for_drift);
    // One more degree takes other rules, and so shows the error of integration too.
    Function better =
      fit.value().on(mesh, degrees_for_the_start + 1, share_for_integration * plan.allowed / 2);
    if (start_error)
      better =
        combined(better, 1, CellFit(start_error, mesh, all).on(richer, 0, share_for_integration));

    Euler euler(flow, plan.to, std::move(richer), places, functional, choice, harmless(), all);
    const Function carried = carried_error(euler, better);

    // The step's own error has about the shape of its last change, and either sign.
    Drift worse{{}, -1};
    for (const double sign : {1, -1})
    {
      Function total = combined(carried, sign * error * inverse_or_zero(changes.back()), change);
      if (const double relative = norm->relative(total, sizes); relative > worse.relative)
        worse = {std::move(total), relative};
    }

    Function lacking = worse.error;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      for (const unsigned mode : mesh.modes_of(c).modes)
        std::fill_n(&lacking[c](mode, 0), lacking[c].n_components, 0.);
    worse.beyond = norm->relative(lacking, sizes);
    worse.by_cell = norm->by_cell(lacking);
    return worse;
  }
} // namespace hpmin::internal
