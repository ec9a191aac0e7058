#include "integrals/errors.h"

#include "base/text.h"
#include "integrals/cell_energy.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hpmin::internal
{
  namespace
  {
    /// One field with the features of several. Its weights are irrational, so that they do not
    /// cancel.
    Field mixture_of(std::vector<Field> fields)
    {
      fields.erase(std::remove_if(fields.begin(), fields.end(),
                                  [](const Field &field) { return !field || field.constant; }),
                   fields.end());
      if (fields.empty())
        return {};
      return {[fields](const std::size_t n, const double *const x, double *const values)
              {
                fields[0].evaluate(n, x, values);
                Doubles term(n);
                for (std::size_t i = 1; i < fields.size(); ++i)
                {
                  fields[i].evaluate(n, x, term.data());
                  add_scaled(values, std::exp(0.1 * double(i)), term.data(), n);
                }
              }};
    }

    /// The round-off that restricting a function to a part of its cell adds to the gradient. Close
    /// to a singular edge it would outgrow the error, and the subdivision would never end.
    double gradient_noise(const Region &part, const Polynomial &cell_geometry)
    {
      double size = 0;
      for (const double coefficient : part.function.coefficients)
        size += std::abs(coefficient);
      return std::numeric_limits<double>::epsilon() * size *
             std::max(0., 1 / thickness(part.geometry) - 1 / thickness(cell_geometry));
    }
  } // namespace

  ErrorMeter::ErrorMeter(const ExactSolution &exact, const LocalMesh &mesh,
                         const Communicator &communicator)
    : exact(exact), communicator(communicator), integrator(domain_diameter(mesh, communicator))
  {
    const Field mixture = mixture_of(exact.values);
    std::vector<std::vector<Feature>> found(mesh.n_owned);
    communicator.for_each(
      mesh.n_owned, [&](const std::size_t c)
      { found[c] = find_features(mixture, mesh.cells[c].geometry, integrator.domain_diameter); });
    integrator.add_features(found, communicator);
    solution = integrate(mesh, true);
  }

  std::array<Sample, 2> ErrorMeter::sample(const Region &region, const unsigned more_points,
                                           const double noise) const
  {
    const Polynomial &u = region.function;

    // An even number of points keeps off a singularity at the centre.
    const MappedPoints points(region.geometry,
                              {u.shape, std::max(u.degree + 4, 6U) / 2 * 2 + more_points});
    const std::size_t n = points.size, n_fields = 1 + points.space_dim;
    Doubles state(u.n_components * n_fields * n), norm(n), lebesgue(n);
    exact.state(n, points.x.data(), state.data());
    Doubles computed = state_at(points, u);
    for (std::size_t field = 0; noise > 0 && field < u.n_components * n_fields; ++field)
      for (std::size_t i = field * n; field % n_fields > 0 && i < (field + 1) * n; ++i)
        computed[i] -= std::clamp(computed[i], -noise, noise);
    add_scaled(state.data(), -1, computed.data(), state.size());

    exact.norm({n, points.x.data(), state.data(), norm.data(), nullptr, nullptr});
    for (std::size_t q = 0; q < n; ++q)
    {
      for (std::size_t i = q; i < state.size(); i += n_fields * n)
        lebesgue[q] += state[i] * state[i];
      if (exact.exponent != 2)
        lebesgue[q] = std::pow(lebesgue[q], exact.exponent / 2);
    }

    std::array result = {sum_fields(points, norm), sum_fields(points, lebesgue)};
    if (!std::isfinite(result[0].magnitude + result[1].magnitude))
      throw InputError(concat("the exact solution, its gradient or its norm is not finite near ",
                              describe(centre(region.geometry), points.space_dim),
                              ". Correct Value or Norm in the section Exact solution."));
    return result;
  }

  ErrorMeter::Norms ErrorMeter::integrate(const LocalMesh &mesh, const bool of_solution) const
  {
    const auto region = [&](const std::size_t c) -> Region
    {
      const Cell &cell = mesh.cells[c];
      return {cell.geometry, of_solution ? Polynomial(cell.shape(), 1, cell.solution.n_components)
                                         : cell.solution};
    };

    // Two rules on the whole cell are much cheaper than subdividing it, and mostly agree.
    const Doubles zeros(mesh.n_owned);
    std::array<Doubles, 2> parts = {zeros, zeros}, gaps = parts;
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c)
                          {
                            const Region cell = region(c);
                            const auto coarse = sample(cell), fine = sample(cell, 2);
                            const bool is_blind = integrator.hides_a_feature(cell.geometry);
                            for (unsigned k = 0; k < 2; ++k)
                            {
                              parts[k][c] = fine[k].values(0, 0);
                              gaps[k][c] =
                                is_blind ? HUGE_VAL : distance(coarse[k].values, fine[k].values);
                            }
                          });

    Norms norms{};
    for (unsigned k = 0; k < 2; ++k)
    {
      // Round-off in the solution limits the digits that a small error has.
      const double rough = communicator.sum(sum(parts[k])), relative = of_solution ? 1e-8 : 1e-5;
      const double noise = 1e-14 * std::pow(solution[k] / rough, 1 / exact.exponent);
      const double allowed = rough > 0 ? (relative + noise) * rough : 0;
      const double share = allowed / communicator.sum(mesh.n_owned);
      std::vector<unsigned> hard;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        if (10 * gaps[k][c] > share + relative * parts[k][c])
          hard.push_back(c);

      // The other cells leave nearly all that is allowed to these.
      const double tolerance = allowed / std::max(communicator.sum(double(hard.size())), 1.);
      communicator.for_each(
        hard.size(),
        [&](const std::size_t i)
        {
          const Polynomial &geometry = mesh.cells[hard[i]].geometry;
          const auto integrand = [&](const Region &part)
          { return sample(part, 0, gradient_noise(part, geometry))[k]; };
          parts[k][hard[i]] =
            integrator.integrate(region(hard[i]), integrand, relative, tolerance).values(0, 0);
        });
      norms[k] = std::max(0., communicator.sum(sum(parts[k])));
    }
    return norms;
  }

  Errors ErrorMeter::measure(const LocalMesh &mesh) const
  {
    communicator.report("measuring the error");
    const auto root = [&](const double integral) { return std::pow(integral, 1 / exact.exponent); };
    const auto [error, lebesgue] = integrate(mesh, false);
    return {root(error), error == 0 ? 0 : root(error / solution[0]), root(lebesgue)};
  }
} // namespace hpmin::internal
