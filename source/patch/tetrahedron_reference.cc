#include "patch/tetrahedron_reference.h"

#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    /// Up to this aspect ratio a cell's shape does no harm. A regular one has 1.2, and few that a
    /// mesher makes, or their parts, have over 6.
    constexpr double harmless_aspect = 8;

    /// Sets the modes above a degree that Dirichlet values hold: to those of the data, less those
    /// of the solution. Returns the places of their coefficients.
    std::vector<unsigned> lift(const Cell &cell, const unsigned degree,
                               const SharedForces::Share &share, Polynomial &correction)
    {
      std::vector<unsigned> places;
      for (unsigned e = 4; e < share.held.size(); ++e)
        for (unsigned c = 0; c < correction.n_components; ++c)
          if (const Term *const data = share.held[e][c])
          {
            const Shape shape = reference_cell(cell.shape()).entities[e].shape;
            const Polynomial values =
              data->field.constant
                ? Polynomial()
                : interpolate_data(data->field, data->name(), held_geometry(cell, e),
                                   correction.degree + 1);
            for (unsigned i = n_interior_modes(shape, degree);
                 i < n_interior_modes(shape, correction.degree); ++i)
            {
              const unsigned mode = basis(cell.shape()).own_modes[e][i];
              places.push_back(mode * correction.n_components + c);
              if (!data->field.constant)
                correction(mode, c) =
                  values(basis(shape).own_modes.back()[i], 0) -
                  (places.back() < cell.solution.coefficients.size() ? cell.solution(mode, c) : 0);
            }
          }
      return places;
    }
  } // namespace

  TetrahedronReference::TetrahedronReference(const PatchContext &context,
                                             const Residuals &residuals, const unsigned index,
                                             const Scrutiny &scrutiny, const bool is_smooth)
    : degree(highest(residuals.mesh.cells[index].degrees())), cell(residuals.mesh.cells[index]),
      scrutiny(scrutiny), hessian(residuals.shared[index].hessian),
      first(std::size_t(n_modes(cell.shape(), degree)) * cell.solution.n_components)
  {
    yield_alone(residuals.shared.share_of(index, degree));

    // Where the gradient is small, a step can change the Hessian altogether.
    const bool is_quadratic =
      context.functional.model.find(Term::density, cell.material)->form.is_quadratic;
    if (!is_smooth || !(residuals.shared[index].spread < largest_spread) ||
        (!is_quadratic && correction.variation() > cell.solution.variation()))
      minimise_on_patch(context, residuals.mesh, index);
    else
      discount = std::max(hessian.skew() / harmless_skew, 1.) *
                 std::pow(std::max(aspect_ratio(cell.geometry) / harmless_aspect, 1.), 2);
    discount = std::min(discount, 1e8);
    estimate.error /= discount;

    solution = scrutiny.weighted(cell.solution);
    solution.add(1 / std::sqrt(discount), correction);
    solution.set_degree(degree + SharedForces::foresight);
    look_back();
    estimate.mind_data(context.functional, cell, scrutiny);
  }

  void TetrahedronReference::yield_alone(const SharedForces::Share &share)
  {
    correction = share.residual.zero();
    const std::size_t n = correction.coefficients.size() - first;
    std::vector<unsigned> places(n);
    std::iota(places.begin(), places.end(), first);
    Doubles matrix = hessian.block(ModeFamily()(cell.shape(), correction.degree), places);
    Doubles x(share.residual.coefficients.begin() + long(first), share.residual.coefficients.end());

    // The Dirichlet values act on the other modes as forces. The factorisation skips empty rows.
    const std::vector<unsigned> held = lift(cell, degree, share, correction);
    double *const step = &correction.coefficients[first];
    const bool is_lifted = dot(step, step, n) > 0;
    const Doubles whole = is_lifted ? matrix : Doubles();
    for (const std::size_t place : held)
      for (std::size_t i = place - first, j = 0; j < n; ++j)
        x[j] += step[i] * std::exchange(matrix[std::min(i, j) * n + std::max(i, j)], 0);
    new_modes = Cholesky(std::move(matrix), n, n);
    new_modes.solve(x.data());
    add_scaled(step, -1, x.data(), n);

    correction = scrutiny.weighted(std::move(correction));
    const double *const v = &correction.coefficients[first];
    double lifted = 0;
    for (std::size_t i = 0; i < n && is_lifted; ++i)
      lifted += v[i] * (dot(&whole[i * n + i], v + i, n - i) - whole[i * n + i] * v[i] / 2);
    const auto [one, two] = steps_of(correction);
    estimate.error = is_lifted ? std::abs(lifted) : one + two;
    estimate.noise =
      hessian.noise(cell.solution) +
      (scrutiny.weights.empty() ? 0 : weighted_noise(hessian.separable(), cell.solution, scrutiny));
    estimate.weigh(cell.load.oscillation, hessian.diffusion, hessian.reaction, scrutiny);
  }

  void TetrahedronReference::minimise_on_patch(const PatchContext &context, const LocalMesh &mesh,
                                               const unsigned index)
  {
    LocalProblem problem(context, extract_patch(mesh, index, 0),
                         std::max(degree + SharedForces::foresight, cell.degree()));
    const LocalProblem::Solution found = problem.solve_linearised();
    estimate = estimate_locally(problem, found, cell.load.oscillation, scrutiny);
    correction = scrutiny.weighted(found.u[0] - problem.current()[0]);
    estimate.error = found.hessians[0]->energy(correction);
    mind_bounds(problem, found, estimate);

    // Then the Hessian holds only very near the reference solution.
    estimate.is_rough = found.is_iterated && context.functional.model.is_convex;
    if (estimate.is_rough)
      estimate.error = std::max(problem.energy(0).excess(problem.current()[0], found.u[0]), 0.) +
                       added_by_weights(problem, found, scrutiny);
    estimate.error += scrutiny.weight(0) * problem.excess_in_joints(found);
    correction.set_degree(degree + SharedForces::foresight);
  }

  // With the matrix U^T U, the rows of Uv of a degree hold what the lower ones cannot.
  std::array<double, 2> TetrahedronReference::steps_of(const Polynomial &v) const
  {
    const std::size_t n = new_modes.size(),
                      second = std::size_t(n_modes(v.shape, degree + 1)) * v.n_components;
    std::array<double, 2> steps{};
    for (std::size_t i = 0; i < n; ++i)
    {
      const double entry = dot(new_modes.row(i) + i, &v.coefficients[first + i], n - i);
      steps[first + i >= second] += entry * entry / 2;
    }
    return steps;
  }

  double TetrahedronReference::second_share() const
  {
    const auto [one, two] = steps_of(correction);
    return two * inverse_or_zero(one + two);
  }

  // The part of half the size at a vertex is a copy of the cell, and has the same matrix to scale.
  std::array<double, 4> TetrahedronReference::corner_shares() const
  {
    std::array<double, 4> shares{};
    for (unsigned v = 0; v < 4; ++v)
      shares[v] = steps_of(solution.restricted(reference_cell(cell.shape()).children[7][v]))[0];
    const double total = shares[0] + shares[1] + shares[2] + shares[3];
    for (double &share : shares)
      share = total > 0 ? share / total : 0.25;
    return shares;
  }

  void TetrahedronReference::look_back()
  {
    const auto nested = hessian.nested(ModeFamily()(cell.shape(), degree));
    std::array<double, 2> steps{};
    for (std::size_t i = 0; i < first; ++i)
      if (const unsigned own = basis(cell.shape()).modes[i / solution.n_components].degree;
          own + 1 >= degree)
        steps[own + 1 - degree] +=
          std::pow(dot(nested->row(i) + i, &solution.coefficients[i], first - i), 2) / 2;
    fall = std::sqrt(estimate.error * inverse_or_zero(steps[degree == 1] + estimate.noise));
    last_step = steps[1];
  }
} // namespace hpmin::internal
