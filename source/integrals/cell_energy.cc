#include "integrals/cell_energy.h"

#include "base/text.h"
#include "integrals/continuation.h"
#include "integrals/convexity.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hpmin::internal
{
  Doubles state_at(const MappedPoints &points, const Polynomial &u)
  {
    Doubles state = u.at(points.rule, true);
    for (unsigned c = 0; c < u.n_components; ++c)
      transform_gradient(points, false, &state[(c * (1 + points.space_dim) + 1) * points.size],
                         points.size, points.size);
    return state;
  }

  CellEnergy::CellEnergy(const Functional &functional, const Cell &cell, Polynomial load)
    : functional(&functional), density(&functional.model.density(cell.material)),
      geometry(cell.geometry), load(std::move(load)), doubt(cell.load.doubt),
      points(geometry,
             functional.survey.rule_for({*density, geometry}, energy_rule(geometry, degree())))
  {
    if (!*density)
      throw InputError(concat("material ", cell.material, ", found at ",
                              describe(centre(geometry), points.space_dim),
                              ", has no density. Give one for every material."));
    if (points.folded)
      throw InputError(concat("the cell at ", describe(centre(geometry), points.space_dim),
                              " is inverted or flat. Repair the mesh there, or refine it where the "
                              "boundary is strongly curved."));
    for (unsigned f = 0; f < cell.boundary.size(); ++f)
      if (functional.model.has_density_on(cell.boundary[f]))
        faces.emplace_back(functional, cell, f, n_points());
  }

  CellEnergy::Values CellEnergy::density_at(const MappedPoints &where, const Doubles &state,
                                            const unsigned order) const
  {
    Values values(where.size, functional->model.n_variables(), order);
    const DensityBatch batch = values.batch(where.x, state);
    if (has_kink())
      evaluate_rounded(*density, functional->model, functional->kink, batch);
    else
      (*density)(batch);
    if (!functional->model.is_convex && first_not_finite(values.value, where.size) < where.size)
      continue_density(*density, where.x, state, values);
    return values;
  }

  // The chain rule gives 0 * infinity for a power of a length at zero, though the limit exists.
  void CellEnergy::mend_first_derivatives(const MappedPoints &where, Doubles state,
                                          Values &values) const
  {
    if (first_not_finite(values.first, where.size) == where.size)
      return;
    std::replace(state.begin(), state.end(), 0., 1e-140);
    const Doubles nearby = density_at(where, state, 1).first;
    for (std::size_t i = 0; i < nearby.size(); ++i)
      if (!std::isfinite(values.first[i]))
        values.first[i] = std::abs(nearby[i]) < 1e-25 ? 0 : nearby[i];
  }

  // A power of the gradient has a zero or infinite Hessian where the gradient vanishes. There we
  // take the mean over tiny gradients along each axis. This changes Newton's steps, not their
  // limit.
  void CellEnergy::mend_second_derivatives(const Doubles &state, Values &values) const
  {
    const std::size_t n = points.size, n_fields = 1 + points.space_dim;
    const double tiny_value = functional->tiny_value(), tiny_gradient = functional->tiny_gradient();
    Doubles sizes(2 * n); // of the values, then of the gradients
    for (std::size_t v = 0; v < state.size() / n; ++v)
      for (std::size_t q = 0, kind = (v % n_fields > 0) * n; q < n; ++q)
        sizes[kind + q] += state[v * n + q] * state[v * n + q];
    const auto no_value = [&](const std::size_t q) { return sizes[q] < tiny_value * tiny_value; };
    const auto no_gradient = [&](const std::size_t q)
    { return sizes[n + q] < tiny_gradient * tiny_gradient; };

    bool needed = first_not_finite(values.second, n) < n;
    for (std::size_t q = 0; q < n && !has_kink(); ++q)
      needed |= no_value(q) || no_gradient(q);
    for (std::size_t axis = 1; needed && axis < n_fields; ++axis)
    {
      Doubles moved = state;
      for (std::size_t v = 0; v < state.size() / n; ++v)
        for (std::size_t q = 0, k = v % n_fields; q < n; ++q)
          if (double &entry = moved[v * n + q]; k == 0)
            entry = no_value(q) || entry == 0 ? tiny_value : entry;
          else if (no_gradient(q) || entry == 0)
            entry = tiny_gradient * (k == axis ? 1 : k > axis ? 1e-3 : -1e-3);

      const Doubles second = density_at(points, moved, 2).second;
      for (std::size_t i = 0; i < second.size(); ++i)
        values.second[i] =
          axis == 1 ? second[i] : values.second[i] + (second[i] - values.second[i]) / double(axis);
    }
  }

  CellEnergy::Evaluation CellEnergy::integrate(const Polynomial &u, Values &values) const
  {
    const std::size_t n = points.size;
    Evaluation result{dot(values.value, points.weights),
                      weighted_size(points.weights, values.value.data()), load,
                      values.is_continued};
    const double work = dot(u.coefficients, load.coefficients);
    result.energy -= work;
    result.magnitude += std::abs(work) + functional->hidden_terms * points.measure;
    if (!std::isfinite(result.energy) || first_not_finite(values.first, n) < n)
      result.energy = HUGE_VAL;

    for (std::size_t first = 0; first < values.first.size(); first += n)
      for (std::size_t q = 0; q < n; ++q)
        values.first[first + q] *= points.weights[q];
    for (unsigned c = 0; c < u.n_components; ++c)
      transform_gradient(points, true, &values.first[(c * (1 + points.space_dim) + 1) * n], n, n);
    for (double &moment : result.residual.coefficients)
      moment = -moment;
    result.residual.add_integrals(points.rule, true, values.first);
    for (const FaceEnergy &face : faces)
      face.add_to(u, result);
    return result;
  }

  CellEnergy::Evaluation CellEnergy::evaluate(const Polynomial &u) const
  {
    Doubles state = state_at(points, u);
    Values values = density_at(points, state, 1);
    mend_first_derivatives(points, std::move(state), values);
    return integrate(u, values);
  }

  void CellEnergy::fail(const std::string &problem, const Doubles &state, const std::size_t q,
                        const std::string &cure) const
  {
    const std::size_t n = points.size, dim = points.space_dim;
    std::vector<std::string> components;
    for (std::size_t first = q; first < state.size(); first += (1 + dim) * n)
    {
      Position gradient{};
      for (std::size_t d = 0; d < dim; ++d)
        gradient[d] = state[first + (1 + d) * n];
      components.push_back(concat(state[first], " with gradient ", describe(gradient, dim)));
    }
    throw SolveError(concat("the density is ", problem, " at ", describe(points.position(q), dim),
                            ", where u = ", join(components, "; "), ". ", cure));
  }

  CellEnergy::Values CellEnergy::model_at(const Doubles &state, const Doubles *expected_flux) const
  {
    Values values = density_at(points, state, 2);
    if (first_not_finite(values.first, points.size) < points.size)
      mend_first_derivatives(points, state, values);
    mend_second_derivatives(state, values);
    if (has_kink())
      cover_cancellation(functional->model, state, values);
    if (expected_flux)
      stiffen_towards_kink(functional->model, functional->kink, state, *expected_flux, values);
    return values;
  }

  Doubles CellEnergy::flux_after(const Polynomial &u, const Polynomial &step,
                                 const Doubles &expected_flux) const
  {
    Values values = model_at(state_at(points, u), &expected_flux);
    add_product(values.second, state_at(points, step), points.size, values.first);
    return std::move(values.first);
  }

  Indefinite CellEnergy::treatment(const bool check_convexity) const
  {
    return !functional->model.is_convex ? Indefinite::replace
           : check_convexity            ? Indefinite::refuse
                                        : Indefinite::keep;
  }

  CellEnergy::Values CellEnergy::checked_model(const Polynomial &u, const bool check_convexity,
                                               const Doubles *expected_flux) const
  {
    const std::size_t n = points.size;
    const Doubles state = state_at(points, u);
    Values values = model_at(state, expected_flux);
    for (const Doubles *const fields : {&values.value, &values.first, &values.second})
      if (const std::size_t q = first_not_finite(*fields, n); q < n)
        fail(fields == &values.value ? "not finite" : "without finite derivatives", state, q,
             "Correct the density, or give an initial guess at which it is finite.");
    if (values.is_continued && check_convexity)
      fail("not finite", state, first_not_finite(values_of(*density, n, points.x, state), n),
           "Correct the density, or give an initial guess at which it is finite.");
    const Indefinite indefinite = treatment(check_convexity);
    if (indefinite == Indefinite::replace)
      make_convex(functional->model, values.second, n);
    if (indefinite == Indefinite::refuse)
      if (const std::size_t q = first_indefinite(functional->model, values.second, n); q < n)
        fail("not convex", state, q,
             "It must be convex in u and its gradient together. Check its signs, or set Convex = "
             "false in the section Energy to find a local minimiser.");
    return values;
  }

  Hessian CellEnergy::linearise(const Polynomial &u, Evaluation &evaluation,
                                const bool check_convexity, const Doubles *expected_flux) const
  {
    Values values = checked_model(u, check_convexity, expected_flux);
    evaluation = integrate(u, values);
    return hessian_from(u, values, treatment(check_convexity));
  }

  Hessian CellEnergy::hessian(const Polynomial &u) const
  {
    return hessian_from(u, checked_model(u, false, nullptr), treatment(false));
  }

  Hessian CellEnergy::hessian_from(const Polynomial &u, const Values &values,
                                   const Indefinite indefinite) const
  {
    std::vector<FaceForm> forms;
    forms.reserve(faces.size());
    for (const FaceEnergy &face : faces)
      forms.push_back(face.linearise(u, indefinite));
    Hessian hessian(points, u.n_components, values.second, std::move(forms), functional->factors);
    constexpr double round_off = 4 * std::numeric_limits<double>::epsilon();
    hessian.least_noise = functional->hidden_terms * points.measure * round_off * round_off;
    return hessian;
  }

  Hessian CellEnergy::true_hessian(const Polynomial &u) const
  {
    return hessian_from(u, model_at(state_at(points, u), nullptr), Indefinite::keep);
  }

  double CellEnergy::flux_square(const Polynomial &u) const
  {
    Values values = model_at(state_at(points, u), nullptr);
    make_convex(functional->model, values.second, points.size);
    return dot(flux_squares(functional->model, values), points.weights);
  }

  double CellEnergy::excess(const Polynomial &v, const Polynomial &u) const
  {
    double total = inner_excess(v, u);
    for (const FaceEnergy &face : faces)
      total += face.excess(v, u);
    return total;
  }

  double CellEnergy::inner_excess(const Polynomial &v, const Polynomial &u) const
  {
    Polynomial difference = v;
    difference.add(-1, u);
    const std::size_t n = points.size, n_variables = functional->model.n_variables();
    const Doubles step = state_at(points, difference), base = state_at(points, u);
    const auto state_along = [&](const double t)
    {
      Doubles state = base;
      add_scaled(state.data(), t, step.data(), step.size());
      return state;
    };

    Values tangent = density_at(points, base, 1);
    mend_first_derivatives(points, base, tangent);
    Doubles above = density_at(points, state_along(1), 0).value;
    double magnitude = 0;
    for (std::size_t q = 0; q < n; ++q)
    {
      magnitude += points.weights[q] * (std::abs(above[q]) + std::abs(tangent.value[q]));
      above[q] -= tangent.value[q];
      for (std::size_t i = q; i < step.size(); i += n)
        above[q] -= tangent.first[i] * step[i];
    }
    if (const double direct = dot(above, points.weights);
        !(std::abs(direct) <= 1e-6 * magnitude + 1e-12 * functional->hidden_terms * points.measure))
      return direct;

    // Taylor's remainder by the one-point Gauss rule for its weight 1 - t.
    const Doubles third = state_along(1. / 3);
    Values curvature = density_at(points, third, 2);
    mend_second_derivatives(third, curvature);
    const double *field = curvature.second.data();
    double remainder = 0;
    for (std::size_t i = 0; i < n_variables; ++i)
      for (std::size_t j = i; j < n_variables; ++j, field += n)
        for (std::size_t q = 0; q < n; ++q)
          remainder +=
            (i == j ? 0.5 : 1) * points.weights[q] * field[q] * step[i * n + q] * step[j * n + q];
    return remainder;
  }

  Doubles CellEnergy::normal_flux(const Polynomial &u, const unsigned face, const unsigned n) const
  {
    const MappedPoints where(geometry, {geometry.shape, n, Rule::face + face});
    const Doubles state = state_at(where, u);
    Values values = density_at(where, state, 1);
    mend_first_derivatives(where, state, values);

    const Position &normal = reference_cell(geometry.shape).normals[face];
    Doubles flux(u.n_components * where.size);
    for (unsigned c = 0; c < u.n_components; ++c)
    {
      double *const gradient = &values.first[(c * (1 + where.space_dim) + 1) * where.size];
      transform_gradient(where, true, gradient, where.size, where.size);
      for (unsigned d = 0; d < where.space_dim; ++d)
        for (std::size_t q = 0; q < where.size; ++q)
          flux[c * where.size + q] += where.weights[q] * normal[d] * gradient[d * where.size + q];
    }
    return flux;
  }

  std::optional<double> CellEnergy::accurate_energy(const Polynomial &u,
                                                    const Evaluation &evaluation,
                                                    const double tolerance) const
  {
    bool is_finite = true;
    const auto integrand = [&](const Region &region)
    {
      const MappedPoints finer(region.geometry, {geometry.shape, n_points() + 2});
      Doubles values(finer.size);
      if (is_finite)
      {
        Values found = density_at(finer, state_at(finer, region.function), 0);
        if ((is_finite = !found.is_continued))
          values = std::move(found.value);
      }
      return sum_fields(finer, values);
    };
    double rest = -dot(u.coefficients, load.coefficients);
    for (const FaceEnergy &face : faces)
      rest += face.accurate_energy(u, tolerance);
    const Guide guide =
      is_wild() ? functional->survey.guide({*density, geometry}, n_points() + 2) : Guide();
    double inner = integrand({geometry, u}).values(0, 0);
    if (guide ||
        !(std::abs(inner + rest - evaluation.energy) <= tolerance + 1e-13 * evaluation.magnitude))
      inner =
        functional->integrator
          .integrate({geometry, u}, integrand, guide, 1e-13, guide ? 100 * tolerance : tolerance)
          .values(0, 0);
    return is_finite ? std::optional(inner + rest) : std::nullopt;
  }
} // namespace hpmin::internal
