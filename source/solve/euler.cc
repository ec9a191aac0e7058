#include "solve/euler.h"

#include "solve/capacity.h"
#include "space/known_function.h"

namespace hpmin::internal
{
  Euler::Euler(const Flow &flow, const double time, LocalMesh mesh,
               std::shared_ptr<const KnownMesh> places, const Functional &similar,
               SolverChoice &choice, const Leeway &leeway, const Communicator &communicator)
    : flow(flow), mesh(std::move(mesh)), places(std::move(places)), choice(choice), leeway(leeway),
      all(communicator), model(flow.at(time)), functional(model, similar)
  {
    functional.load_share = leeway.load;
  }

  void Euler::put_loads(LocalMesh &target, const Function &origin, const double time,
                        const double length)
  {
    if (model.frozen)
      loads.clear();
    const auto [entry, is_new] = loads.try_emplace(flow.varies ? time : 0, mesh.n_owned);
    const auto load_on = [&, &own = entry->second, is_new = is_new](const std::size_t c)
    {
      Cell &cell = target.cells[c];
      if (is_new)
        own[c] = functional.accurate_load(cell);
      (cell.load = own[c]).moments.add(1 / length, capacity_moments(functional, cell, origin[c]));
    };
    all.for_each(mesh.n_owned, load_on);
  }

  // A short step makes most energies convex, and Newton's method is far faster than a trust region.
  SolveReport Euler::minimise(const bool has_same_hessian)
  {
    const bool must_be_convex = std::exchange(model.is_convex, is_convex);
    try
    {
      if (!solve)
        solve.emplace(mesh, functional, choice, leeway.energy, all);
      const SolveReport found = solve->repeat(has_same_hessian);
      model.is_convex = must_be_convex;
      return found;
    }
    catch (const SolveError &)
    {
      if (must_be_convex || !is_convex)
        throw;
    }
    solve.reset();
    model.is_convex = is_convex = false;
    return minimise(false);
  }

  Euler::State Euler::step(const Function &origin, const Function &guess, const double time,
                           const double length)
  {
    const bool is_as_long = std::exchange(last_length, length) == length;
    if (flow.varies || !is_as_long)
      model = with_step(flow.at(time), length, flow.materials);
    if (model.frozen)
      model.frozen->function = KnownFunction::gather(places, guess, all);

    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const unsigned degree = mesh.cells[c].degree();
      (mesh.cells[c].solution = guess[c]).set_degree(degree);
    }
    put_loads(mesh, origin, time, length);

    const SolveReport last = minimise(is_as_long);
    const unsigned n_steps = report.newton_steps, n_iterations = report.linear_iterations;
    report = last;
    report.newton_steps += n_steps;
    report.linear_iterations = std::max(last.linear_iterations, n_iterations);

    State state{owned_solution(mesh), {}};
    state.rate = scaled(1 / length, combined(state.u, -1, origin));
    return state;
  }

  Euler::State Euler::run(const Function &origin, const double from, const double to,
                          const unsigned n)
  {
    State state{origin, {}};
    for (unsigned i = 1; i <= n; ++i)
      state =
        step(state.u, state.u, i == n ? to : from + double(i) / n * (to - from), (to - from) / n);
    return state;
  }
} // namespace hpmin::internal
