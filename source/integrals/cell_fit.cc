#include "integrals/cell_fit.h"

#include "element/projection.h"
#include "refinement/address.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    Model with_sources(const MaterialFields &data, const unsigned n_components, const unsigned dim)
    {
      Model model(dim, n_components);
      for (const auto &[id, fields] : data.by_id)
        for (unsigned c = 0; c < n_components; ++c)
          model.set({Term::source, c, fields[c]}, id);
      return model;
    }

    MaterialFields fields_of(const std::shared_ptr<const KnownFunction> &function)
    {
      MaterialFields data;
      for (unsigned c = 0; c < function->n_components(); ++c)
        data.by_id[{}].push_back(field_of(function, c));
      return data;
    }

    /// The function on a cell that is exactly a part of one of its own. At a curved boundary, a
    /// child need not be.
    std::optional<Polynomial> part_on(const KnownFunction &function, const Cell &cell)
    {
      const std::optional<unsigned> holder = function.mesh->holder_of(cell.address);
      if (!holder)
        return std::nullopt;
      auto [address, geometry] = function.mesh->pieces[*holder];
      Polynomial part = function.by_cell[*holder];
      for (const char step : cell.address.substr(address.size()))
        for (Polynomial *const whole : {&geometry, &part})
          *whole = whole->restricted(step_embedding(part.shape, step));
      const Polynomial gap = geometry - cell.geometry;
      const double allowed = (1e-9 + 100 * round_off(geometry)) * thickness(geometry);
      return distance(gap, gap.zero()) <= allowed ? std::optional(part) : std::nullopt;
    }

    Polynomial reference_map(const Shape shape)
    {
      Polynomial map(shape, 1, dimension(shape));
      for (unsigned v = 0; v < n_modes(shape, 1); ++v)
        std::copy_n(reference_cell(shape).vertices[v].begin(), map.n_components, &map(v, 0));
      return map;
    }
  } // namespace

  CellFit::CellFit(const MaterialFields &data, const unsigned n_components, const LocalMesh &mesh,
                   const double domain_diameter, const Communicator &communicator)
    : model(with_sources(
        data, n_components,
        unsigned(communicator.max(mesh.cells.empty() ? 0 : dimension(mesh.cells[0].shape()))))),
      survey(model, mesh, domain_diameter, communicator), integrator(domain_diameter),
      all(communicator)
  {
  }

  CellFit::CellFit(const std::shared_ptr<const KnownFunction> &function, const LocalMesh &mesh,
                   const Communicator &communicator)
    : CellFit(fields_of(function), function->n_components(), mesh,
              function->mesh->domain.diameter(), communicator)
  {
    known = function;
  }

  // One rule gives a first fit, and adaptive integration the moments of what that leaves.
  Polynomial CellFit::of_term(const PlacedTerm &term, const unsigned degree,
                              const double share) const
  {
    const Rule rule{term.geometry.shape, degree + 2};
    const auto values_on = [&](const Polynomial &part)
    {
      return evaluate_data(term->field, "initial value", model.dim, quadrature(rule).points.size(),
                           part.at(rule, false));
    };
    Polynomial result = fit(rule, degree, values_on(term.geometry));
    if (term->field.constant)
      return result;

    const auto moments = [&](const Region &part)
    {
      const MappedPoints unit(components(part.function, 1, model.dim), rule);
      Doubles rest = values_on(part.geometry);
      add_scaled(rest.data(), -1, components(part.function, 0, 1).at(rule, false).data(),
                 unit.size);
      Sample sample{
        {rule.shape, degree, 1}, weighted_size(unit.weights, rest.data()), unit.measure};
      for (std::size_t q = 0; q < unit.size; ++q)
        rest[q] *= unit.weights[q];
      sample.values.add_integrals(rule, false, rest);
      return sample;
    };
    const Integral rest =
      integrator.integrate({term.geometry, stacked({result, reference_map(rule.shape)})}, moments,
                           survey.guide(term, rule.n), share,
                           share * result.variation() + 1e-14 * std::abs(result(0, 0)));
    result.add(1, with_moments(rest.values));
    return result;
  }

  Function CellFit::on(const LocalMesh &mesh, const unsigned more_degrees, const double share) const
  {
    const auto fit_on = [&](const std::size_t c)
    {
      const Cell &cell = mesh.cells[c];
      const unsigned degree = cell.degree() + more_degrees;
      if (const std::optional<Polynomial> held = known ? part_on(*known, cell) : std::nullopt)
      {
        const Polynomial &part = *held;
        if (part.degree <= degree)
          return part;
        const Rule rule{part.shape, part.degree + 1};
        std::vector<Polynomial> parts(part.n_components);
        for (unsigned k = 0; k < parts.size(); ++k)
          parts[k] = fit(rule, degree, components(part, k, 1).at(rule, false));
        return stacked(parts);
      }
      std::vector<Polynomial> parts(model.n_components, {cell.shape(), 1, 1});
      for (const PlacedTerm &term : terms_on(cell, model, &Term::is_load))
        parts[term->component] = of_term(term, degree, share);
      return stacked(parts);
    };
    return all.map(mesh.n_owned, fit_on);
  }
} // namespace hpmin::internal
