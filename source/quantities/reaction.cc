#include "quantities/reaction.h"

#include "integrals/cell_energy.h"
#include "quantities/sampling.h"
#include "space/skeleton.h"

namespace hpmin::internal
{
  namespace
  {
    bool holds(const Model &model, const int part, const unsigned component)
    {
      return part >= 0 && model.find(Term::dirichlet, part, component);
    }

    bool is_zero(const Polynomial &function)
    {
      return dot(function.coefficients, function.coefficients) == 0;
    }

    Polynomial unit_of(const Cell &cell, const unsigned component)
    {
      Polynomial unit(cell.shape(), 1, cell.solution.n_components);
      unit.add_constant(component, 1);
      return unit;
    }

    /// At a vertex, the share of the parts that hold it which the probe covers.
    Function weight_of(const Probe &probe, const Model &model, const LocalMesh &mesh,
                       const Communicator &communicator)
    {
      std::map<unsigned, std::set<unsigned>> holders;
      for (const Cell &cell : mesh.cells)
        for (unsigned f = 0; f < cell.boundary.size(); ++f)
          if (holds(model, cell.boundary[f], probe.component))
            for (const unsigned v : reference_cell(cell.shape()).face(f).vertices)
              holders[cell.vertices[v]].insert(cell.boundary[f]);

      Function weight;
      bool has_hanging = false;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Cell &cell = mesh.cells[c];
        Polynomial &local = weight.emplace_back(cell.shape(), 1, model.n_components);
        for (unsigned v = 0; v < n_modes(cell.shape(), 1); ++v)
          if (const auto parts = holders.find(cell.vertices[v]); parts != holders.end())
            for (const unsigned part : parts->second)
              local(v, probe.component) += probe.covers(part) / double(parts->second.size());
        has_hanging |= !cell.hanging.empty();
      }
      if (!communicator.any(has_hanging))
        return weight;

      for (unsigned c = 0; c < mesh.n_owned; ++c)
        weight[c].set_degree(mesh.cells[c].degree());
      Skeleton(mesh, model, communicator).conform(mesh, weight, nullptr);
      for (Polynomial &local : weight)
        local.set_degree(1);
      return weight;
    }

    /// The cell without the terms on those of the probe's faces that are not held, if it has any.
    /// The flux through these is known from the terms.
    std::optional<Cell> without_natural_faces(const Probe &probe, const Model &model,
                                              const Cell &cell)
    {
      std::optional<Cell> bare;
      for (unsigned f = 0; f < cell.boundary.size(); ++f)
        if (const int part = cell.boundary[f];
            part >= 0 && probe.covers(part) && !holds(model, part, probe.component))
          (bare ? *bare : bare.emplace(cell)).boundary[f] = Cell::interior;
      return bare;
    }

    /// The held faces of a cell on which the weight is not yet 1 or 0, each with what it lacks.
    std::vector<std::pair<unsigned, Polynomial>>
    junctions(const Probe &probe, const Model &model, const Cell &cell, const Polynomial &weight)
    {
      std::vector<std::pair<unsigned, Polynomial>> faces;
      for (unsigned f = 0; f < cell.boundary.size(); ++f)
        if (holds(model, cell.boundary[f], probe.component))
        {
          Polynomial rest = Polynomial(weight.shape, 1, 1) - components(weight, probe.component, 1);
          rest.add_constant(0, probe.covers(cell.boundary[f]));
          if (!is_zero(rest.trace(reference_cell(cell.shape()).faces[f])))
            faces.emplace_back(f, std::move(rest));
        }
      return faces;
    }

    /// Adds a multiple of the derivative of the flux through a face, against a function.
    void add_flux_derivative(const double factor, const Model &model, const Cell &cell,
                             const unsigned face, const unsigned component,
                             const Polynomial &function, Polynomial &moments)
    {
      const Sampling points(cell.geometry, moments.degree, face, true);
      const std::size_t n = points.size();
      const Doubles values = points.state_of(function);
      Doubles normals(model.n_variables() * n), forces = normals;
      for (std::size_t i = 0; i < model.dim * n; ++i)
        normals[(component * (1 + model.dim) + 1) * n + i] =
          values[i % n] * points.x[model.dim * n + i];
      add_product(
        DensityValues(model.density(cell.material), n, points.x, points.state_of(cell.solution), 2)
          .second,
        normals, n, forces);
      if (std::isfinite(sum(forces)))
        points.add_moments(factor, std::move(forces), moments);
    }

    Doubles reaction_on(const Probe &probe, const Functional &functional, const Cell &cell,
                        const Polynomial &weight)
    {
      const Model &model = functional.model;
      const Polynomial &u = cell.solution;
      const std::optional<Cell> bare = without_natural_faces(probe, model, cell);
      if (is_zero(weight) && !bare)
        return {0, 0};

      const CellEnergy energy(functional, cell, cell.load.moments);
      const Polynomial forces = energy.evaluate(u).residual;
      double value = dot(weight.coefficients, forces.coefficients);
      if (bare)
        value += dot(unit_of(cell, probe.component).coefficients,
                     (CellEnergy(functional, *bare, functional.accurate_load(*bare).moments)
                        .evaluate(u)
                        .residual -
                      forces)
                       .coefficients);

      for (const auto &[f, rest] : junctions(probe, model, cell, weight))
      {
        const Doubles factors = rest.at({u.shape, energy.n_points(), Rule::face + f}, false),
                      flux = energy.normal_flux(u, f, energy.n_points());
        value += dot(factors.data(), &flux[probe.component * factors.size()], factors.size());
      }
      return {value, std::abs(value)};
    }
  } // namespace

  bool has_support(const Probe &probe, const Model &model)
  {
    const auto supports = [&](const Term &term)
    {
      return term.kind == Term::boundary_density ||
             (term.kind == Term::dirichlet && term.component == probe.component);
    };
    if (probe.ids.empty())
      return model.any(supports);
    return std::any_of(probe.ids.begin(), probe.ids.end(),
                       [&](const unsigned part)
                       {
                         const std::vector<Term> &terms = model.terms(true, part);
                         return !model.is_periodic(part) &&
                                std::any_of(terms.begin(), terms.end(), supports);
                       });
  }

  Readout read_reaction(const Probe &probe, const Functional &functional, const LocalMesh &mesh,
                        const Communicator &communicator)
  {
    Readout readout;
    readout.weight = weight_of(probe, functional.model, mesh, communicator);
    const Doubles sums =
      communicator.sums(mesh.n_owned, 2,
                        [&](const std::size_t c) {
                          return reaction_on(probe, functional, mesh.cells[c], readout.weight[c]);
                        });
    readout.value = sums[0];
    readout.magnitude = sums[1];
    return readout;
  }

  void add_reaction_derivative(const double factor, const Probe &probe,
                               const Functional &functional, const Cell &cell,
                               const Polynomial &weight, Polynomial &moments)
  {
    const auto add = [&](const double sign, const Cell &with_terms, const Polynomial &v)
    {
      const CellEnergy energy(functional, with_terms, moments.zero(), moments.degree - 1);
      moments.add(sign * factor, energy.tangent(cell.solution).apply(v, moments.degree));
    };
    if (!is_zero(weight))
      add(1, cell, weight);
    for (const auto &[f, rest] : junctions(probe, functional.model, cell, weight))
      add_flux_derivative(factor, functional.model, cell, f, probe.component, rest, moments);
    if (const std::optional<Cell> bare = without_natural_faces(probe, functional.model, cell))
    {
      add(1, *bare, unit_of(cell, probe.component));
      add(-1, cell, unit_of(cell, probe.component));
    }
  }
} // namespace hpmin::internal
