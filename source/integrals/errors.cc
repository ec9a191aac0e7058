#include "integrals/errors.h"

#include "base/text.h"
#include "element/corner_parts.h"
#include "element/tensor_array.h"
#include "integrals/density_values.h"
#include "integrals/functional.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    /// For one cell. That finds a thin layer, but does not search for ever along a kink of the
    /// exact solution that a face follows only roughly.
    constexpr unsigned max_hints = 150;

    /// An even number keeps off a singularity at the centre.
    unsigned n_points(const Polynomial &u)
    {
      return std::max(u.degree + 4, 6U) / 2 * 2;
    }

    /// The function at the start of a direction of its hypercube, continued as a constant.
    Polynomial flattened(const Polynomial &u, const unsigned direction)
    {
      const std::vector<Mode> &modes = basis(u.shape).modes;
      Polynomial result = u;
      for (unsigned c = 0; c < u.n_components; ++c)
      {
        const TensorArray by_factors(u, c);
        const TensorArray::Indices strides = by_factors.strides();
        for (std::size_t i = 0; i < n_modes(u.shape, u.degree); ++i)
        {
          auto index = modes[i].index;
          const bool is_linear = std::exchange(index[direction], 0) < 2;
          const std::size_t place = index[0] + strides[1] * index[1] + strides[2] * index[2];
          result(i, c) = is_linear ? by_factors.values[place] : 0;
        }
      }
      return result;
    }

    /**
     * Across a thin cell a solution changes only in its last digits, which its restriction to a
     * part of the cell would round away. Such a function becomes two terms, one after the other in
     * the components: one that is constant across the cell, and the small rest.
     */
    Polynomial in_terms(const Polynomial &u)
    {
      const double size = distance(u, u.zero());
      Polynomial flat = u;
      for (unsigned d = 0; d < dimension(u.shape) && !is_simplex(u.shape); ++d)
        if (Polynomial flatter = flattened(flat, d); distance(flatter, flat) < 1e-3 * size)
          flat = std::move(flatter);
      if (flat.coefficients == u.coefficients)
        return u;

      Polynomial terms(u.shape, u.degree, 2 * u.n_components);
      for (std::size_t i = 0; i < n_modes(u.shape, u.degree); ++i)
        for (unsigned c = 0; c < u.n_components; ++c)
        {
          terms(i, c) = flat(i, c);
          terms(i, u.n_components + c) = u(i, c) - flat(i, c);
        }
      return terms;
    }

    /// Unlike a tetrahedron, its corner parts can be halved towards a singular edge alone.
    std::vector<Region> parts_of(const Region &cell)
    {
      if (cell.geometry.shape != Shape::tetrahedron)
        return {{cell.geometry, in_terms(cell.function)}};
      std::vector<Region> parts(4);
      for (unsigned corner = 0; corner < 4; ++corner)
        parts[corner] = {on_corner_part(cell.geometry, corner),
                         on_corner_part(cell.function, corner)};
      return parts;
    }
  } // namespace

  ErrorMeter::ErrorMeter(const ExactSolution &exact, const LocalMesh &mesh,
                         const Communicator &communicator)
    : exact(exact), communicator(communicator),
      integrator(domain_box(mesh, communicator).diameter())
  {
    solution = integrate(mesh, true);
  }

  std::array<Sample, 2> ErrorMeter::sample(const Region &region, const unsigned more_points) const
  {
    const Polynomial &u = region.function;
    const MappedPoints points(region.geometry, {u.shape, n_points(u) + more_points});
    const std::size_t n = points.size, n_fields = 1 + points.space_dim;
    Doubles state(exact.n_components * n_fields * n), norm(n), lebesgue(n);
    exact.state(n, points.x.data(), state.data());
    const Doubles terms = state_at(points, u);
    for (std::size_t first = 0; first < terms.size(); first += state.size())
      add_scaled(state.data(), -1, &terms[first], state.size());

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

  // The norm is taken for about the sum of the powers of the state's entries.
  Hint ErrorMeter::hint(const Region &region, const bool of_values) const
  {
    const Polynomial &geometry = region.geometry;
    const std::vector<Enclosure> state =
      exact.formula->evaluate(enclose_position(geometry), n_points(region.function), &geometry);
    Hint total;
    for (std::size_t i = 0; i < state.size(); i += of_values ? 1 + geometry.n_components : 1)
      total.add(
        hint_from(state[i], geometry.shape, std::pow(state[i].wildness(), exact.exponent - 1)));
    total.size *= 0.01; // bounds are that far above what a jump or a kink really hides
    return total;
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
                            for (unsigned k = 0; k < 2; ++k)
                            {
                              parts[k][c] = fine[k].values(0, 0);
                              gaps[k][c] = distance(coarse[k].values, fine[k].values) +
                                           hint(cell, k == 1).size * fine[k].measure;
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
          const auto integrand = [&](const Region &part) { return sample(part)[k]; };
          unsigned n_hints = 0;
          const Guide guide = [&](const Region &part)
          { return ++n_hints < max_hints ? hint(part, k == 1) : Hint{}; };
          double integral = 0;
          for (const Region &whole : parts_of(region(hard[i])))
            integral +=
              integrator.integrate(whole, integrand, guide, relative, tolerance).values(0, 0);

          // Round-off in the positions can make the levels seem to grow, and their sum negative.
          if (integral >= 0)
            parts[k][hard[i]] = integral;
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
