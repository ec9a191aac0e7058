#include "integrals/survey.h"

#include "integrals/density_values.h"
#include "space/joints.h"

namespace hpmin::internal
{
  namespace
  {
    /// As a function of position alone, with the normal at the centre of its face. Each entry of
    /// that may be off by about `tilt`.
    Field by_position(const PlacedTerm &datum, const double tilt = 0)
    {
      if (datum.sign == 0)
        return {std::cref(datum->field.evaluate), datum->field.constant};
      const Doubles centre = datum.points(datum.geometry, 1).x;
      return {
        [&field = datum->field, centre, tilt](const std::size_t n, const double *x, double *values)
        {
          const std::size_t dim = centre.size() / 2;
          Doubles all(x, x + dim * n);
          for (std::size_t d = 0; d < dim; ++d)
            all.insert(all.end(), n, centre[dim + d] + tilt * std::exp(double(d)));
          field.evaluate(n, all.data(), values);
        }};
    }

    /// The variables on a region, with the state held fixed, so that only the position counts.
    std::vector<Enclosure> variables_on(const Region &region, const double sign,
                                        const unsigned n_components, const bool minds_values)
    {
      const MappedPoints points(region.geometry, {region.geometry.shape, 2});
      std::vector<Enclosure> variables = enclose_position(region.geometry, sign);
      for (const double entry : telling_state(
             state_at(points, components(region.function, 0, n_components)), points.size))
        variables.push_back(Enclosure::of_state(entry));
      for (unsigned c = 0; c < n_components && minds_values; ++c)
        variables[ExpressionGraph::first_state + c * (1 + points.space_dim)] =
          enclose(region.function, c);
      return variables;
    }
  } // namespace

  unsigned energy_points(const Polynomial &geometry, const unsigned degree)
  {
    if (geometry.shape == Shape::tetrahedron) // its degree is the total one
      return degree + 1 +
             (geometry.degree < 3
                ? 0
                : std::min(significant_degree(geometry, 3e-3 * bounding_box(geometry).diameter()) /
                             3,
                           2U));
    return degree + 2 + std::min(geometry.degree / 2, 3U);
  }

  double noise_of(const PlacedTerm &datum)
  {
    const Polynomial &face = datum.geometry;
    if (!datum.face || datum->field.constant || face.shape == Shape::point)
      return 0;

    // The points avoid the diagonals, along which the data may well jump.
    Embedding askew;
    askew.axes[0][0] = 0.9713;
    const MappedPoints points(interpolated_on(askew, face, face.degree), {face.shape, 4});
    const double step = std::min(16 * round_off(face), 1e-11);
    Doubles moved = points.x, before(points.size), after(points.size);
    for (std::size_t i = 0; i < moved.size(); ++i)
      moved[i] += step * (points.x[i - i % points.size] - points.x[i]);
    by_position(datum).evaluate(points.size, points.x.data(), before.data());
    by_position(datum, step).evaluate(points.size, moved.data(), after.data());

    double largest = 0;
    for (std::size_t q = 0; q < points.size; ++q)
      largest = std::max(largest, std::abs(after[q] - before[q]));
    return largest;
  }

  Field by_position(const DensityFunction &function, const Model &model, const unsigned order)
  {
    return {[&function, &model, order](const std::size_t n, const double *x, double *sums)
            {
              Doubles all(x, x + model.dim * n), state;
              all.resize(2 * all.size(), 0.6);
              for (unsigned i = 0; i < model.n_variables(); ++i)
                state.insert(state.end(), n, 0.01 + 0.001 * i * i);
              const DensityValues values(function, n, all, state, order);
              const Doubles &fields = order == 0 ? values.value : values.first;
              std::fill_n(sums, n, 0.);
              for (unsigned i = 0; i < fields.size() / n; ++i)
                add_scaled(sums, std::exp(0.1 * i), &fields[i * n], n);
            }};
  }

  Survey::Survey(const Model &model, const LocalMesh &mesh, const double domain_diameter,
                 const Communicator &communicator)
    : model(model)
  {
    for (const bool of_densities : {false, true})
    {
      const auto scan = [&](const std::size_t c)
      {
        std::vector<Spot> spots;
        for (const PlacedTerm &term : terms_with_joints(mesh.cells[c], model))
          if (term->is_density() == of_densities && !term->function.formula && !term->field.formula)
            find_spots(of_densities ? by_position(term->function, model, 1) : by_position(term),
                       term.geometry, domain_diameter, of_densities ? 0 : noise_of(term), spots);
        return spots;
      };
      (of_densities ? spots_of_densities : spots_of_fields) =
        all_spots(mesh.n_owned, scan, communicator);
    }
  }

  Guide Survey::guide(const PlacedTerm &term, const unsigned n_points,
                      const std::optional<double> weight) const
  {
    if (term->is_density())
      return density_guide(term, n_points, {});
    if (term->field.constant || term.geometry.shape == Shape::point)
      return {};
    if (!term->field.formula)
      return guide_to(spots_of_fields, term.geometry);
    return
      [&formula = *term->field.formula, sign = term.sign, n_points, weight](const Region &region)
    {
      return hint_from(
        formula.evaluate(enclose_position(region.geometry, sign), n_points, &region.geometry)[0],
        region.geometry.shape, weight.value_or(1), weight.has_value());
    };
  }

  Guide Survey::guide_to_spots(const PlacedTerm &density) const
  {
    return density->function.formula || spots_of_densities.empty()
             ? Guide()
             : guide_to(spots_of_densities, density.geometry,
                        by_position(density->function, model, 1));
  }

  bool Survey::may_be_wild(const DensityFunction &density) const
  {
    return density.formula ? density.formula->uses_position : !spots_of_densities.empty();
  }

  unsigned Survey::points_for(const PlacedTerm &density, const unsigned plain) const
  {
    const unsigned more = std::array{0U, 20U, plain + 2, 4U}[dimension(density.geometry.shape)];
    return is_wild(density, plain) ? std::min(plain + more, Rule::max_n - 2) : plain;
  }

  bool Survey::is_wild(const PlacedTerm &density, const unsigned n_points) const
  {
    const auto &formula = density->function.formula;
    if (!formula || !formula->uses_position || density.geometry.shape == Shape::point)
    {
      const Guide scanned = guide_to_spots(density);
      return scanned && scanned({density.geometry}).size > 0;
    }
    std::vector<Enclosure> variables = enclose_position(density.geometry, density.sign);
    variables.insert(variables.end(), model.n_variables(), Enclosure::of_state({}));
    return formula->value.evaluate(variables, n_points, &density.geometry)[0].wildness() > 0;
  }

  bool Survey::is_wild(const Cell &cell) const
  {
    return may_be_wild(model.density(cell.material)) &&
           is_wild(terms_on(cell, model, &Term::is_density)[0],
                   energy_points(cell.geometry, cell.degree()));
  }

  Guide Survey::density_guide(const PlacedTerm &density, const unsigned n_points,
                              const Weigh &weigh, const bool minds_values) const
  {
    const DensityFormula *const formula = density->function.formula.get();
    if (!formula || !(formula->uses_position || minds_values))
      return guide_to_spots(density);
    return [=, sign = density.sign](const Region &region)
    {
      const std::vector<Enclosure> found =
        (weigh ? *formula->forces : formula->value)
          .evaluate(variables_on(region, sign, model.n_components, minds_values), n_points,
                    &region.geometry);
      return weigh ? weigh(found.data(), &found[model.n_variables()], region)
                   : hint_from(found[0], region.geometry.shape);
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
