#include "integrals/survey.h"

#include "integrals/cell_energy.h"

namespace hpmin::internal
{
  namespace
  {
    /// A sum of a density's forces in an arbitrary state, and with an arbitrary normal.
    Field forces_by_position(const DensityFunction &density, const Model &model)
    {
      return {[&density, &model](const std::size_t n, const double *x, double *sums)
              {
                Doubles all(x, x + model.dim * n), state;
                all.resize(2 * all.size(), 0.6);
                for (unsigned i = 0; i < model.n_variables(); ++i)
                  state.insert(state.end(), n, 0.01 + 0.001 * i * i);
                DensityValues values(n, model.n_variables(), 1);
                density(values.batch(all, state));
                std::fill_n(sums, n, 0.);
                for (unsigned i = 0; i < model.n_variables(); ++i)
                  add_scaled(sums, std::exp(0.1 * i), &values.first[i * n], n);
              }};
    }

    /// The variables on a region, with the state held fixed, so that only the position counts.
    std::vector<Enclosure> variables_on(const Region &region, const PlacedDensity &density,
                                        const unsigned n_components)
    {
      const MappedPoints points(region.geometry, {region.geometry.shape, 2});
      const Doubles state = telling_state(
        density.states(points, components(region.function, 0, n_components)), points.size);
      std::vector<Enclosure> variables = enclose_position(region.geometry, density.sign);
      for (const double entry : state)
        variables.push_back(Enclosure::of_state(entry));
      for (unsigned c = 0; c < n_components && density.minds_values; ++c)
        variables[ExpressionGraph::first_state + c * (1 + points.space_dim)] =
          enclose(region.function, c);
      return variables;
    }
  } // namespace

  Rule energy_rule(const Polynomial &geometry, const unsigned degree)
  {
    return {geometry.shape, degree + 2 + std::min(geometry.degree / 2, 3U)};
  }

  Doubles PlacedDensity::states(const MappedPoints &points, const Polynomial &u) const
  {
    return sign == 0
             ? state_at(points, u)
             : state_without_gradient(u.at(points.rule, false), points.size, points.space_dim);
  }

  Survey::Survey(const Model &model, const LocalMesh &mesh, const double domain_diameter,
                 const Communicator &communicator)
    : model(model)
  {
    std::vector<std::vector<Spot>> of_fields(mesh.n_owned), of_densities(mesh.n_owned);
    const auto scan_cell = [&](const std::size_t c)
    {
      const Cell &cell = mesh.cells[c];
      const auto scan = [&](std::vector<Spot> &list, const Field &field, const Polynomial &part,
                            const double noise = 0)
      {
        for (const Spot &spot : find_spots(field, part, domain_diameter, noise))
          list.push_back(spot);
      };
      for (const Datum &datum : data_on(cell, model))
        if (const Polynomial part = cell.geometry.trace(datum.entity); !datum.field.formula)
          scan(of_fields[c], datum.by_position(part), part, datum.noise(part));
      for (const auto *const bounds : {&model.lower_bound, &model.upper_bound})
        for (const Bound &bound : *bounds)
          scan(of_fields[c], bound.field, cell.geometry);

      const auto scan_density = [&](const DensityFunction &density, const unsigned entity)
      {
        if (density && !density.formula)
          scan(of_densities[c], forces_by_position(density, model), cell.geometry.trace(entity));
      };
      const ReferenceCell &reference = reference_cell(cell.shape());
      scan_density(model.density(cell.material), reference.interior());
      for (unsigned f = 0; f < reference.faces.size(); ++f)
        if (model.has_density_on(cell.boundary[f]))
          scan_density(model.boundary_density(cell.boundary[f]), reference.faces[f]);
    };
    communicator.for_each(mesh.n_owned, scan_cell);
    spots_of_fields = all_spots(of_fields, communicator);
    spots_of_densities = all_spots(of_densities, communicator);
  }

  Guide Survey::guide(const Field &field, const Polynomial &geometry, const double sign,
                      const unsigned n_points, const std::optional<double> weight) const
  {
    if (field.constant || geometry.shape == Shape::point)
      return {};
    if (!field.formula)
      return guide_to(spots_of_fields, geometry);
    return [&formula = *field.formula, sign, n_points, weight](const Region &region)
    {
      return hint_from(
        formula.evaluate(enclose_position(region.geometry, sign), n_points, &region.geometry)[0],
        region.geometry.shape, weight.value_or(1), weight.has_value());
    };
  }

  Guide Survey::guide_to_spots(const PlacedDensity &density) const
  {
    return density.function.formula || spots_of_densities.empty()
             ? Guide()
             : guide_to(spots_of_densities, density.geometry,
                        forces_by_position(density.function, model));
  }

  bool Survey::may_be_wild(const DensityFunction &density) const
  {
    return density.formula ? density.formula->uses_position : !spots_of_densities.empty();
  }

  Rule Survey::rule_for(const PlacedDensity &density, const Rule &plain) const
  {
    const unsigned more = std::array{0U, 20U, plain.n + 2, 4U}[dimension(plain.shape)];
    return is_wild(density, plain.n) ? Rule{plain.shape, std::min(plain.n + more, Rule::max_n - 2)}
                                     : plain;
  }

  bool Survey::is_wild(const PlacedDensity &density, const unsigned n_points) const
  {
    const auto &formula = density.function.formula;
    if (!formula || !formula->uses_position || density.geometry.shape == Shape::point)
    {
      const Guide scanned = guide_to_spots(density);
      return scanned && scanned({density.geometry}).size > 0;
    }
    std::vector<Enclosure> variables = enclose_position(density.geometry, density.sign);
    variables.insert(variables.end(), model.n_variables(), Enclosure::of_state({}));
    return formula->value.evaluate(variables, n_points, &density.geometry)[0].wildness() > 0;
  }

  Guide Survey::guide(const PlacedDensity &density, const unsigned n_points) const
  {
    const auto &formula = density.function.formula;
    if (!formula || !(formula->uses_position || density.minds_values))
      return guide_to_spots(density);
    return [this, &value = formula->value, density, n_points](const Region &region)
    {
      return hint_from(value.evaluate(variables_on(region, density, model.n_components), n_points,
                                      &region.geometry)[0],
                       region.geometry.shape);
    };
  }

  Guide Survey::guide(const PlacedDensity &density, const unsigned n_points,
                      const Weigh &weigh) const
  {
    const auto &formula = density.function.formula;
    if (!formula || !(formula->uses_position || density.minds_values))
      return guide_to_spots(density);
    return [this, &forces = *formula->forces, density, n_points, weigh](const Region &region)
    {
      const std::vector<Enclosure> found = forces.evaluate(
        variables_on(region, density, model.n_components), n_points, &region.geometry);
      return weigh(found.data(), &found[model.n_variables()], region);
    };
  }

  Doubles telling_state(const Doubles &states, const std::size_t n)
  {
    Doubles scores(n), state;
    for (std::size_t first = 0; first < states.size(); first += n)
      if (const double total = dot(&states[first], &states[first], n); total > 0)
        for (std::size_t q = 0; q < n; ++q)
          scores[q] += states[first + q] * states[first + q] / total;
    for (std::size_t i = std::max_element(scores.begin(), scores.end()) - scores.begin();
         i < states.size(); i += n)
      state.push_back(states[i]);
    return state;
  }
} // namespace hpmin::internal
