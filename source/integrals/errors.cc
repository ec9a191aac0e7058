#include "integrals/errors.h"

#include "base/text.h"
#include "integrals/cell_energy.h"

#include <cmath>

namespace hpmin::internal
{
  ErrorMeter::ErrorMeter(const ExactSolution &exact, const LocalMesh &mesh,
                         const Communicator &communicator)
    : exact(exact), communicator(communicator), integrator(domain_diameter(mesh, communicator))
  {
    const std::size_t n = exact.values.size();
    std::vector<std::vector<Box>> found(mesh.n_owned * n);
    communicator.for_each(
      found.size(), [&](const std::size_t i)
      { found[i] = integrator.find_features(exact.values[i % n], mesh.cells[i / n].geometry); });
    integrator.add_features(found, communicator);
    solution_integral = integrate(mesh, Quantity::solution, 0);
    lebesgue_solution_integral = integrate(mesh, Quantity::lebesgue_solution, 0);
  }

  Sample ErrorMeter::sample(const Region &region, const Quantity quantity) const
  {
    const Polynomial &u = region.function;
    const MappedPoints points(region.geometry, {u.shape, std::max(u.degree + 3, 6U)});
    const std::size_t n = points.size, n_fields = 1 + points.space_dim;
    Doubles state(u.n_components * n_fields * n), values(n);
    exact.state(n, points.x.data(), state.data());
    if (quantity == Quantity::error || quantity == Quantity::lebesgue_error)
      add_scaled(state.data(), -1, state_at(points, u).data(), state.size());

    if (quantity == Quantity::error || quantity == Quantity::solution)
      exact.norm({n, points.x.data(), state.data(), values.data(), nullptr, nullptr});
    else
      for (std::size_t q = 0; q < n; ++q)
      {
        for (std::size_t i = q; i < state.size(); i += n_fields * n)
          values[q] += state[i] * state[i];
        if (exact.exponent != 2)
          values[q] = std::pow(values[q], exact.exponent / 2);
      }

    Sample result = sum_fields(points, values);
    if (!std::isfinite(result.magnitude))
      throw InputError(concat("the exact solution, its gradient or its norm is not finite near ",
                              describe(centre(region.geometry), points.space_dim),
                              ". Correct Value or Norm in the section Exact solution."));
    return result;
  }

  double ErrorMeter::integrate(const LocalMesh &mesh, const Quantity quantity,
                               const double solution_integral) const
  {
    const auto integrand = [&](const Region &region) { return sample(region, quantity); };
    const auto sum_over_cells = [&](const auto &on_region)
    {
      Doubles parts(mesh.n_owned);
      communicator.for_each(
        mesh.n_owned,
        [&](const std::size_t c) {
          parts[c] = on_region({mesh.cells[c].geometry, mesh.cells[c].solution});
        });
      return communicator.sum(sum(parts));
    };

    // Round-off in the solution limits the digits that a small error has.
    const double rough =
      sum_over_cells([&](const Region &cell) { return integrand(cell).magnitude; });
    const double noise = 1e-14 * std::pow(solution_integral / rough, 1 / exact.exponent);
    const double tolerance =
      rough > 0 ? (1e-8 + noise) * rough / communicator.sum(mesh.n_owned) : 0;
    return sum_over_cells(
      [&](const Region &cell)
      { return integrator.integrate(cell, integrand, 1e-8, tolerance).values(0, 0); });
  }

  Errors ErrorMeter::measure(const LocalMesh &mesh) const
  {
    communicator.report("measuring the error");
    const auto root = [&](const double integral) { return std::pow(integral, 1 / exact.exponent); };
    const double error = root(integrate(mesh, Quantity::error, solution_integral));
    return {error, error == 0 ? 0 : error / root(solution_integral),
            root(integrate(mesh, Quantity::lebesgue_error, lebesgue_solution_integral))};
  }
} // namespace hpmin::internal
