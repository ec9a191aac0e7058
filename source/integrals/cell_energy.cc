#include "integrals/cell_energy.h"

#include "integrals/convexity.h"

#include <limits>

namespace hpmin::internal
{
  CellEnergy::CellEnergy(const Functional &functional, const Cell &cell, Polynomial load,
                         const std::optional<unsigned> degree_of_rules)
    : functional(&functional), load(std::move(load)), doubt(cell.load.doubt),
      material(cell.material), boundary(cell.boundary)
  {
    std::vector<PlacedTerm> terms = terms_on(cell, functional.model, &Term::is_density);
    densities.reserve(terms.size());
    for (PlacedTerm &term : terms)
      densities.emplace_back(functional, std::move(term),
                             energy_points(cell.geometry, degree_of_rules.value_or(degree())));
    if (inner().points.folded)
      throw InputError(concat("the cell at ", describe(centre(cell.geometry), functional.model.dim),
                              " is inverted or flat. Repair the mesh there, or refine it where the "
                              "boundary is strongly curved."));
  }

  CellEnergy::Evaluation CellEnergy::of_load(const Polynomial &u) const
  {
    const double work = dot(u.coefficients, load.coefficients);
    return {-work, std::abs(work) + functional->hidden_terms * inner().points.measure,
            load.zero() - load};
  }

  CellEnergy::Evaluation CellEnergy::evaluate(const Polynomial &u) const
  {
    Evaluation result = of_load(u);
    for (const DensityIntegral &density : densities)
    {
      DensityValues values = density.forces(density.points, density.state_of(u));
      density.add_to(values, result);
    }
    return result;
  }

  CellEnergy::Evaluation CellEnergy::constraint(const std::size_t i, const Polynomial &u) const
  {
    Evaluation result{0, 0, load.zero()};
    for (const DensityIntegral &density : densities)
      density.add_integrand(i, u, result);
    return result;
  }

  Doubles CellEnergy::flux_after(const Polynomial &u, const Polynomial &step,
                                 const Doubles &expected_flux) const
  {
    DensityValues values = inner().quadratic_model(inner().state_of(u), &expected_flux);
    add_product(values.second, inner().state_of(step), inner().points.size, values.first);
    return std::move(values.first);
  }

  Hessian
  CellEnergy::hessian_with(const std::function<DensityValues(const DensityIntegral &)> &model) const
  {
    const unsigned m = load.n_components;
    const DensityValues inside = model(inner());
    std::vector<FaceForm> forms;
    for (auto face = densities.begin() + 1; face != densities.end(); ++face)
    {
      const DensityValues values = model(*face);
      const MappedPoints &points = face->points;
      const unsigned f = face->term.face.value_or(0), n_fields = 1 + points.space_dim;
      forms.push_back(
        {{load.shape, face->term.entity, m, points.rule, {}}, f, unsigned(boundary[f])});
      for (std::size_t pair = 0; pair < std::size_t(m) * m; ++pair)
        for (std::size_t q = 0; q < points.size; ++q)
          forms.back().entries.push_back(
            points.weights[q] * values.second_by(pair / m * n_fields, pair % m * n_fields)[q]);
    }
    Hessian hessian(inner().points, m, inside.second, std::move(forms), functional->factors);
    constexpr double round_off = 4 * std::numeric_limits<double>::epsilon();
    hessian.least_noise = functional->hidden_terms * inner().points.measure * round_off * round_off;
    for (unsigned c = 0; c < m && functional->model.has(Term::held_material); ++c)
      hessian.held[c] = functional->model.find(Term::held_material, material, c);
    return hessian;
  }

  PenaltySigns CellEnergy::penalty_signs(const Hessian &hessian) const
  {
    PenaltySigns signs =
      functional->may_switch ? hessian.penalty_signs(diameter()) : PenaltySigns{};
    signs.absent &= is_joint() ? ~PenaltySigns::inside : ~0ULL;
    return signs;
  }

  Hessian CellEnergy::linearise(const Polynomial &u, Evaluation *evaluation, const bool is_strict,
                                const Doubles *expected_flux) const
  {
    const Indefinite indefinite = !functional->model.is_convex ? Indefinite::replace
                                  : is_strict                  ? Indefinite::refuse
                                                               : Indefinite::keep;
    if (evaluation)
      *evaluation = of_load(u);
    return hessian_with(
      [&](const DensityIntegral &density)
      {
        if (std::optional<DensityValues> constant = density.constant_model())
        {
          if (evaluation)
          {
            DensityValues forces = density.forces(density.points, density.state_of(u));
            density.add_to(forces, *evaluation);
          }
          return std::move(*constant);
        }
        DensityValues values = density.checked_model(u, indefinite, is_strict, expected_flux);
        if (evaluation)
          density.add_to(values, *evaluation);
        return values;
      });
  }

  Hessian CellEnergy::true_hessian(const Polynomial &u, const Doubles &added) const
  {
    return hessian_with(
      [&](const DensityIntegral &density)
      {
        DensityValues values = density.quadratic_model(density.state_of(u));
        const std::size_t n = density.points.size, n_fields = 1 + density.points.space_dim;
        for (std::size_t c = 0; &density == &inner() && c * n < added.size(); ++c)
          add_scaled(&values.second[packed_row(c * n_fields, values.n_variables) * n], 1,
                     &added[c * n], n);
        return values;
      });
  }

  double CellEnergy::flux_square(const Polynomial &u) const
  {
    return dot(
      flux_squares(functional->model, inner().checked_model(u, Indefinite::replace, false)),
      inner().points.weights);
  }

  double CellEnergy::excess(const Polynomial &v, const Polynomial &u) const
  {
    double total = 0;
    for (const DensityIntegral &density : densities)
      total += density.excess(v, u);
    return total;
  }

  Doubles CellEnergy::normal_flux(const Polynomial &u, const unsigned face, const unsigned n) const
  {
    const MappedPoints where(geometry(), {load.shape, n, Rule::face + face});
    DensityValues values = inner().forces(where, state_at(where, u));
    const Position &normal = reference_cell(load.shape).normals[face];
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

  Doubles CellEnergy::missed_slopes(const Polynomial &u, const Function &along,
                                    const double share) const
  {
    Doubles slopes(along.size());
    for (const DensityIntegral &density : densities)
      if (!density.term->form.is_quadratic || density.term->form.may_vary)
        add_scaled(slopes.data(), 1, density.missed_slopes(u, along, share).data(), slopes.size());
    return std::isfinite(sum(slopes)) ? slopes : Doubles(along.size());
  }

  std::optional<double> CellEnergy::accurate_energy(const Polynomial &u,
                                                    const double tolerance) const
  {
    double energy = -dot(u.coefficients, load.coefficients);
    for (const DensityIntegral &density : densities)
      if (const std::optional<double> part = density.accurate_energy(u, tolerance))
        energy += *part;
      else
        return std::nullopt;
    return energy;
  }
} // namespace hpmin::internal
