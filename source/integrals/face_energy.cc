#include "integrals/face_energy.h"

#include "base/text.h"
#include "integrals/convexity.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// The chain rule gives 0 * infinity for a power of a length at zero, though the limit exists.
    Doubles away_from_zero(Doubles values, const double least)
    {
      for (double &value : values)
        value = std::abs(value) < least ? std::copysign(least, value) : value;
      return values;
    }
  } // namespace

  Doubles state_without_gradient(const Doubles &values, const std::size_t n, const unsigned dim)
  {
    Doubles state(values.size() * (1 + dim));
    for (std::size_t first = 0; first < values.size(); first += n)
      std::copy_n(&values[first], n, &state[first * (1 + dim)]);
    return state;
  }

  FaceEnergy::FaceEnergy(const Functional &functional, const Cell &cell, const unsigned face,
                         const unsigned n_points)
    : functional(&functional), density(&functional.model.boundary_density(cell.boundary[face])),
      cell_shape(cell.shape()), face(face), part(cell.boundary[face]),
      geometry(cell.geometry.trace(reference_cell(cell_shape).faces[face])),
      sign(outward_sign(cell.geometry, face)),
      points(geometry,
             functional.survey.rule_for({*density, geometry, sign}, {geometry.shape, n_points})),
      x(with_normals(geometry, sign, points.rule))
  {
  }

  Doubles FaceEnergy::values_at_points(const Polynomial &u) const
  {
    return u.trace(reference_cell(cell_shape).faces[face]).at(points.rule, false);
  }

  DensityValues FaceEnergy::density_at(const Doubles &values, const unsigned order) const
  {
    DensityValues result(points.size, functional->model.n_variables(), order);
    const auto evaluate = [&](const double least)
    {
      (*density)(result.batch(
        x, state_without_gradient(away_from_zero(values, least), points.size, points.space_dim)));
    };
    evaluate(order > 1 ? functional->tiny_value() : 0);
    if (order == 1 && first_not_finite(result.first, points.size) < points.size)
    {
      evaluate(1e-140);
      for (double &force : result.first) // see CellEnergy::mend_first_derivatives()
        force = std::abs(force) < 1e-25 ? 0 : force;
    }
    return result;
  }

  void FaceEnergy::add_to(const Polynomial &u, EnergyEvaluation &evaluation) const
  {
    const std::size_t n = points.size;
    Doubles forces = values_at_points(u);
    const DensityValues values = density_at(forces, 1);
    for (std::size_t i = 0; i < forces.size(); ++i)
      forces[i] = points.weights[i % n] * values.first[i / n * n * (1 + points.space_dim) + i % n];
    add_entity_integrals(reference_cell(cell_shape).faces[face], points.rule, forces,
                         evaluation.residual);
    evaluation.energy += dot(values.value, points.weights);
    evaluation.magnitude += weighted_size(points.weights, values.value.data());
    if (!std::isfinite(evaluation.energy + sum(forces)))
      evaluation.energy = HUGE_VAL;
  }

  FaceForm FaceEnergy::form_from(const Doubles &second) const
  {
    const Model &model = functional->model;
    const std::size_t n = points.size, m = model.n_components, n_fields = 1 + model.dim;
    FaceForm form{{cell_shape, reference_cell(cell_shape).faces[face], model.n_components,
                   points.rule, Doubles(m * m * n)},
                  face,
                  part};
    for (std::size_t a = 0; a < m; ++a)
      for (std::size_t b = a; b < m; ++b)
      {
        const std::size_t field = packed_row(a * n_fields, m * n_fields) + (b - a) * n_fields;
        for (std::size_t q = 0; q < n; ++q)
          form.entries[(a * m + b) * n + q] = form.entries[(b * m + a) * n + q] =
            points.weights[q] * second[field * n + q];
      }
    return form;
  }

  FaceForm FaceEnergy::linearise(const Polynomial &u, const Indefinite indefinite) const
  {
    const std::size_t n = points.size;
    const Doubles at_points = values_at_points(u);
    const auto refuse = [&](const std::size_t q, const char *problem, const char *cure)
    {
      if (q == n)
        return;
      std::vector<std::string> components;
      for (std::size_t i = q; i < at_points.size(); i += n)
        components.push_back(concat(at_points[i]));
      throw SolveError(concat("the boundary's density is ", problem, " at ",
                              describe(points.position(q), points.space_dim),
                              ", where u = ", join(components, "; "), ". ", cure));
    };

    DensityValues values = density_at(at_points, 2);
    if (indefinite == Indefinite::replace)
      make_convex(functional->model, values.second, n);
    FaceForm form = form_from(values.second);
    for (const Doubles *const fields : {&values.value, &form.entries})
      refuse(first_not_finite(*fields, n), "not finite or without finite derivatives",
             "Correct it, or give an initial guess at which it is finite.");
    if (indefinite == Indefinite::refuse)
      refuse(first_indefinite(functional->model, values.second, n), "not convex",
             "It must be convex in u. Check its signs, or set Convex = false in the section Energy "
             "to find a local minimiser.");
    return form;
  }

  double FaceEnergy::excess(const Polynomial &v, const Polynomial &u) const
  {
    const Polynomial zero(u.shape, std::max(u.degree, v.degree), u.n_components);
    EnergyEvaluation at_u{0, 0, zero}, at_v = at_u;
    add_to(u, at_u);
    add_to(v, at_v);
    Polynomial step = v, third = u;
    step.add(-1, u);
    const double direct =
      at_v.energy - at_u.energy - dot(at_u.residual.coefficients, step.coefficients);
    if (!(std::abs(direct) <= 1e-6 * (at_u.magnitude + at_v.magnitude)))
      return direct;
    third.add(1. / 3, step); // see CellEnergy::inner_excess()
    return form_from(density_at(values_at_points(third), 2).second).square(step) / 2;
  }

  double FaceEnergy::accurate_energy(const Polynomial &u, const double tolerance) const
  {
    const auto integrand = [&](const Region &region)
    {
      const MappedPoints finer(region.geometry, {geometry.shape, points.rule.n + 2});
      const Doubles state =
        state_without_gradient(region.function.at(finer.rule, false), finer.size, finer.space_dim);
      return sum_fields(finer, values_of(*density, finer.size,
                                         with_normals(region.geometry, sign, finer.rule), state));
    };
    const Region whole{geometry, u.trace(reference_cell(cell_shape).faces[face])};
    const Guide guide = functional->survey.guide({*density, geometry, sign}, points.rule.n);
    return functional->integrator.integrate(whole, integrand, guide, 1e-13, tolerance).values(0, 0);
  }
} // namespace hpmin::internal
