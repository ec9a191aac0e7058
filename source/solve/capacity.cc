#include "solve/capacity.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    Doubles capacities_at(const Field &capacity, const MappedPoints &points)
    {
      Doubles values = evaluate_data(capacity, "capacity", points.space_dim, points.size, points.x);
      if (const auto least = std::min_element(values.begin(), values.end()); *least < 0)
        throw InputError(concat("the capacity is ", *least, " at ",
                                describe(points.position(least - values.begin()), points.space_dim),
                                ". It must not be negative, so check its signs."));
      return values;
    }

    void add_storage(const std::vector<Field> &capacities, const double length, const unsigned dim,
                     const DensityBatch &batch)
    {
      const std::size_t n = batch.size, n_variables = capacities.size() * (1 + dim);
      Doubles values(n);
      for (std::size_t c = 0, i = 0; c < capacities.size(); ++c, i += 1 + dim)
      {
        capacities[c].evaluate(n, batch.x, values.data());
        for (std::size_t q = 0; q < n; ++q)
        {
          const double stiffness = values[q] / length, u = batch.state[i * n + q];
          batch.value[q] += stiffness * u * u / 2;
          if (batch.first)
            batch.first[i * n + q] += stiffness * u;
          if (batch.second)
            batch.second[packed_row(i, n_variables) * n + q] += stiffness;
        }
      }
    }

    /// What is known of the source still holds, as the rest is smooth in each cell.
    Field with_pull(Field source, const Field &capacity, const double length,
                    const std::shared_ptr<KnownSlot> &origin, const unsigned component)
    {
      source.formula = source ? source.formula : capacity.formula;
      source.is_plain = capacity.constant && (!source || source.constant);
      source.constant = false;
      source.evaluate =
        [=, own = source.evaluate](const std::size_t n, const double *x, double *values)
      {
        std::fill_n(values, n, 0.);
        if (own)
          own(n, x, values);
        if (!origin->function)
          return;
        Doubles factors(n), pulls(n);
        capacity.evaluate(n, x, factors.data());
        origin->function->evaluate({0, component, 0}, n, x, n, pulls.data());
        for (std::size_t q = 0; q < n; ++q)
          values[q] += factors[q] * pulls[q] / length;
      };
      return source;
    }
  } // namespace

  Model with_step(Model model, const double length, const std::set<unsigned> &materials,
                  const std::shared_ptr<KnownSlot> &origin)
  {
    for (const unsigned id : materials)
    {
      const std::vector<Field> *const capacities = model.capacity.in(id);
      if (!capacities || !model.find(Term::density, id))
        continue;
      Term density = *model.find(Term::density, id);
      static_cast<detail::DensityFunction &>(density.function) =
        [own = detail::DensityFunction(density.function), fields = *capacities, length,
         dim = model.dim](const DensityBatch &batch)
      {
        own(batch);
        add_storage(fields, length, dim, batch);
      };
      density.form.is_linear = false;
      if (!std::all_of(capacities->begin(), capacities->end(), std::mem_fn(&Field::constant)))
      {
        density.form.may_vary = true;
        density.function.formula = model.formulas_with_capacity[id];
      }
      model.set(density, id);
      for (unsigned c = 0; origin && c < model.n_components; ++c)
      {
        const Term *const source = model.find(Term::source, id, c);
        model.set(
          {Term::source, c,
           with_pull(source ? source->field : Field(), (*capacities)[c], length, origin, c)},
          id);
      }
    }
    return model;
  }

  Polynomial capacity_moments(const Functional &functional, const Cell &cell, const Polynomial &v)
  {
    Polynomial moments = cell.solution.zero();
    const std::vector<Field> *const capacities = functional.model.capacity.in(cell.material);
    if (!capacities)
      return moments;
    const PlacedTerm density = terms_on(cell, functional.model, &Term::is_density)[0];
    const auto add = [&](const Polynomial &part, const unsigned n_points)
    {
      const MappedPoints points = density.points(cell.geometry, n_points);
      Doubles values = part.at(points.rule, false);
      for (std::size_t c = 0; c < capacities->size(); ++c)
      {
        const Doubles factors = capacities_at((*capacities)[c], points);
        for (std::size_t q = 0; q < points.size; ++q)
          values[c * points.size + q] *= factors[q] * points.weights[q];
      }
      moments.add_integrals(points.rule, false, values);
    };
    Polynomial own = v;
    own.set_degree(cell.degree());
    add(own, functional.survey.points_for(density, energy_points(cell.geometry, cell.degree())));
    if (v.degree > own.degree)
      add(v - own, energy_points(cell.geometry, v.degree));
    return moments;
  }

  Doubles mean_capacities(const Model &model, const Cell &cell)
  {
    Doubles means(model.n_components);
    const MappedPoints points(cell.geometry, {cell.shape(), 2});
    if (const std::vector<Field> *const capacities = model.capacity.in(cell.material))
      for (std::size_t c = 0; c < means.size(); ++c)
        means[c] = dot(capacities_at((*capacities)[c], points), points.weights) / points.measure;
    return means;
  }
} // namespace hpmin::internal
