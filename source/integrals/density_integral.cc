#include "integrals/density_integral.h"

#include "integrals/convexity.h"
#include "integrals/kink.h"

namespace hpmin::internal
{
  DensityIntegral::DensityIntegral(const Functional &functional, PlacedTerm density,
                                   const unsigned n_points)
    : functional(functional), term(std::move(density)), n_points(n_points),
      points(term.points(term.geometry, functional.survey.points_for(term, n_points))),
      has_kink(functional.kink > 0 && !term.face)
  {
  }

  Doubles DensityIntegral::state_of(const Polynomial &u) const
  {
    return term.face ? state_at(points, u.trace(term.entity)) : state_at(points, u);
  }

  DensityValues DensityIntegral::density_at(const MappedPoints &where, const Doubles &state,
                                            const unsigned order) const
  {
    DensityValues values(where.size, functional.model.n_variables(), order);
    const DensityBatch batch = values.batch(where.x, state);
    if (has_kink)
      evaluate_rounded(term->function, functional.model, functional.kink, batch);
    else
      term->function(batch);
    if (!functional.model.is_convex && first_not_finite(values.value, where.size) < where.size)
      continue_density(term->function, where.x, state, values);
    return values;
  }

  // The chain rule gives 0 * infinity for a power of a length at zero, though the limit exists.
  void DensityIntegral::mend_first_derivatives(const MappedPoints &where, Doubles state,
                                               DensityValues &values) const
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
  void DensityIntegral::mend_second_derivatives(const Doubles &state, DensityValues &values) const
  {
    const std::size_t n = points.size, n_fields = 1 + points.space_dim;
    const double tiny_value = functional.tiny_value(), tiny_gradient = functional.tiny_gradient();
    Doubles sizes(2 * n); // of the values, then of the gradients
    for (std::size_t v = 0; v < state.size() / n; ++v)
      for (std::size_t q = 0, kind = (v % n_fields > 0) * n; q < n; ++q)
        sizes[kind + q] += state[v * n + q] * state[v * n + q];
    const auto no_value = [&](const std::size_t q) { return sizes[q] < tiny_value * tiny_value; };
    const auto no_gradient = [&](const std::size_t q)
    { return sizes[n + q] < tiny_gradient * tiny_gradient; };

    bool needed = first_not_finite(values.second, n) < n;
    for (std::size_t q = 0; q < n && !has_kink; ++q)
      needed |= no_value(q) || (no_gradient(q) && !term.face);
    for (std::size_t axis = 1; needed && axis < (term.face ? 2 : n_fields); ++axis)
    {
      Doubles moved = state;
      for (std::size_t v = 0; v < state.size() / n; ++v)
        for (std::size_t q = 0, k = v % n_fields; q < n; ++q)
          if (double &entry = moved[v * n + q]; k == 0)
            entry = no_value(q) || entry == 0 ? std::copysign(tiny_value, entry) : entry;
          else if (no_gradient(q) || entry == 0)
            entry = tiny_gradient * (k == axis ? 1 : k > axis ? 1e-3 : -1e-3);

      const Doubles second = density_at(points, moved, 2).second;
      for (std::size_t i = 0; i < second.size(); ++i)
        values.second[i] =
          axis == 1 ? second[i] : values.second[i] + (second[i] - values.second[i]) / double(axis);
    }
  }

  DensityValues DensityIntegral::forces(const MappedPoints &where, Doubles state) const
  {
    DensityValues values = density_at(where, state, 1);
    mend_first_derivatives(where, std::move(state), values);
    return values;
  }

  // See mend_first_derivatives() for the state.
  void DensityIntegral::add_integrand(const std::size_t constraint, const Polynomial &u,
                                      EnergyEvaluation &evaluation) const
  {
    if (term->integrands.empty() || !term->integrands[constraint])
      return;
    Doubles state = state_of(u);
    DensityValues values(term->integrands[constraint], points.size, points.x, state, 1);
    if (first_not_finite(values.first, points.size) < points.size)
    {
      std::replace(state.begin(), state.end(), 0., 1e-140);
      values = {term->integrands[constraint], points.size, points.x, state, 1};
      std::replace_if(
        values.first.begin(), values.first.end(),
        [](const double slope) { return std::abs(slope) < 1e-25; }, 0.);
    }
    add_to(values, evaluation);
  }

  DensityValues DensityIntegral::quadratic_model(const Doubles &state,
                                                 const Doubles *expected_flux) const
  {
    DensityValues values = density_at(points, state, 2);
    if (first_not_finite(values.first, points.size) < points.size)
      mend_first_derivatives(points, state, values);
    mend_second_derivatives(state, values);
    if (has_kink)
      cover_cancellation(functional.model, state, values);
    if (has_kink && expected_flux)
      stiffen_towards_kink(functional.model, functional.kink, state, *expected_flux, values);
    return values;
  }

  void DensityIntegral::fail(const std::string &problem, const Doubles &state, const std::size_t q,
                             const std::string &cure) const
  {
    const std::size_t n = points.size, dim = points.space_dim;
    std::vector<std::string> components;
    for (std::size_t first = 0; first < state.size(); first += (1 + dim) * n)
      components.push_back(concat(
        state[first + q],
        term.face ? ""
                  : " with gradient " + describe(point_of(&state[first + n], dim, n, q), dim)));
    throw SolveError(concat("the ", term->name(), " is ", problem, " at ",
                            describe(points.position(q), dim),
                            ", where u = ", join(components, "; "), ". ", cure));
  }

  DensityValues DensityIntegral::checked_model(const Polynomial &u, const Indefinite indefinite,
                                               const bool is_strict,
                                               const Doubles *expected_flux) const
  {
    const std::size_t n = points.size;
    const Doubles state = state_of(u);
    DensityValues values = quadratic_model(state, expected_flux);
    if (values.is_continued && is_strict)
      values.value = values_of(term->function, n, points.x, state);
    for (const Doubles *const fields : {&values.value, &values.first, &values.second})
      if (const std::size_t q = first_not_finite(*fields, n); q < n)
        fail(fields == &values.value ? "not finite" : "without finite derivatives", state, q,
             "Correct the density, or give an initial guess at which it is finite.");
    if (indefinite == Indefinite::replace)
      make_convex(functional.model, values.second, n);
    if (indefinite == Indefinite::refuse)
      if (const std::size_t q = first_indefinite(functional.model, values.second, n); q < n)
        fail("not convex", state, q,
             concat("It must be convex in u", term.face ? "" : " and its gradient together",
                    ". Check its signs, or set Convex = false in the section Energy to find a "
                    "local minimiser."));
    return values;
  }

  std::optional<DensityValues> DensityIntegral::constant_model() const
  {
    if (const DensityForm &form = term->form; term.face || form.may_vary || !form.is_quadratic)
      return std::nullopt;
    const Position x = points.position(0);
    DensityValues values(term->function, 1, {x.begin(), x.end()},
                         Doubles(functional.model.n_variables()), 2);
    if (first_not_finite(values.second, 1) == 0 ||
        (!term->form.is_convex && first_indefinite(functional.model, values.second, 1) == 0))
      return std::nullopt;
    return values;
  }

  void DensityIntegral::add_to(DensityValues &values, EnergyEvaluation &evaluation) const
  {
    const std::size_t n = points.size, size = (1 + points.space_dim) * n;
    evaluation.energy += dot(values.value, points.weights);
    evaluation.magnitude += weighted_size(points.weights, values.value.data());
    evaluation.is_continued |= values.is_continued;
    if (!std::isfinite(evaluation.energy) || first_not_finite(values.first, n) < n)
      evaluation.energy = HUGE_VAL;

    double *const forces = values.first.data();
    for (std::size_t first = 0; first < values.first.size(); first += n)
      for (std::size_t q = 0; q < n; ++q)
        forces[first + q] *= points.weights[q];
    for (std::size_t c = 0; c < functional.model.n_components; ++c)
      if (term.face)
        std::copy_n(forces + c * size, c > 0 ? n : 0, forces + c * n);
      else
        transform_gradient(points, true, forces + c * size + n, n, n);
    if (term.face)
      evaluation.residual.add_integrals_on(term.entity, points.rule, values.first);
    else
      evaluation.residual.add_integrals(points.rule, true, values.first);
  }

  double DensityIntegral::excess(const Polynomial &v, const Polynomial &u) const
  {
    const std::size_t n = points.size;
    const Doubles step = state_of(v - u), base = state_of(u);
    const auto state_along = [&](const double t)
    {
      Doubles state = base;
      add_scaled(state.data(), t, step.data(), step.size());
      return state;
    };

    const DensityValues tangent = forces(points, base);
    Doubles above = density_at(points, state_along(1), 0).value;
    const double magnitude = weighted_size(points.weights, above.data()) +
                             weighted_size(points.weights, tangent.value.data());
    add_scaled(above.data(), -1, tangent.value.data(), n);
    for (std::size_t i = 0; i < step.size(); ++i)
      above[i % n] -= tangent.first[i] * step[i];
    const double hidden = term.face ? 0 : functional.hidden_terms * points.measure;
    if (const double direct = dot(above, points.weights);
        !(std::abs(direct) <= 1e-6 * magnitude + 1e-12 * hidden))
      return direct;

    // Taylor's remainder by the one-point Gauss rule for its weight 1 - t.
    const Doubles third = state_along(1. / 3);
    DensityValues curvature = density_at(points, third, 2);
    mend_second_derivatives(third, curvature);
    Doubles change(step.size());
    add_product(curvature.second, step, n, change);
    for (std::size_t i = 0; i < step.size(); ++i)
      change[i] *= points.weights[i % n];
    return dot(change, step) / 2;
  }

  Doubles DensityIntegral::missed_slopes(const Polynomial &u, const Function &along,
                                         const double share) const
  {
    Function parts = {u.trace(term.entity)};
    for (const Polynomial &v : along)
      parts.push_back(v.trace(term.entity));
    const auto sample = [&](const Region &region, const MappedPoints &where)
    {
      const Doubles states = state_at(where, region.function);
      const std::size_t n = where.size, size = states.size() / parts.size();
      const Doubles first = forces(where, {states.begin(), states.begin() + long(size)}).first;
      Doubles slopes(along.size() * n);
      for (std::size_t i = size; i < states.size(); ++i)
        slopes[(i / size - 1) * n + i % n] += first[i % size] * states[i];
      return sum_fields(where, slopes);
    };
    const auto integrand = [&](const Region &region)
    { return sample(region, term.points(region.geometry, n_points + 2)); };
    const Region whole{term.geometry, stacked(parts)};
    const Guide guide =
      points.rule.n > n_points ? functional.survey.guide(term, n_points + 2) : Guide();
    const Polynomial finer =
      guide ? functional.integrator.integrate(whole, integrand, guide, share).values
            : integrand(whole).values;
    return (finer - sample(whole, points).values).coefficients;
  }

  std::optional<double> DensityIntegral::accurate_energy(const Polynomial &u,
                                                         const double tolerance) const
  {
    // On a straight simplex the solve's rule is exact for this, and on a curved one far better than
    // the solution. Another solution bends at its own faces, which are too dear to follow in 3D.
    const auto &formula = term->function.formula;
    if ((is_simplex(term.geometry.shape) && term->form.is_quadratic && !term->form.may_vary &&
         (points.affine || points.space_dim == 3)) ||
        (points.space_dim == 3 && formula && formula->value.reads_a_solution()))
      return dot(density_at(points, state_of(u), 0).value, points.weights);

    bool is_finite = true;
    const auto sample = [&](const Region &region, const MappedPoints &where)
    {
      const DensityValues found = is_finite ? density_at(where, state_at(where, region.function), 0)
                                            : DensityValues(where.size, 0, 0);
      is_finite &= !found.is_continued;
      return sum_fields(where, found.value);
    };
    const auto integrand = [&](const Region &region)
    { return sample(region, term.points(region.geometry, n_points + 2)); };
    const Region whole{term.geometry, u.trace(term.entity)};
    const Guide guide =
      points.rule.n > n_points ? functional.survey.guide(term, n_points + 2) : Guide();
    const Sample finer = integrand(whole);
    double energy = finer.values(0, 0);
    if (guide || !(distance(finer.values, sample(whole, points).values) <=
                   tolerance + 1e-13 * (finer.magnitude + functional.hidden_terms * finer.measure)))
      energy = functional.integrator
                 .integrate(whole, integrand, guide, 1e-13, guide ? 100 * tolerance : tolerance)
                 .values(0, 0);
    return is_finite ? std::optional(energy) : std::nullopt;
  }
} // namespace hpmin::internal
