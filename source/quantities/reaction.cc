#include "quantities/reaction.h"

#include "integrals/cell_energy.h"
#include "quantities/sampling.h"
#include "space/joints.h"
#include "space/skeleton.h"

namespace hpmin::internal
{
  namespace
  {
    bool slides(const Model &model, const int part, const unsigned component)
    {
      return part >= 0 && component < model.dim && model.find(Term::sliding, part);
    }

    bool holds(const Model &model, const Cell &cell, const unsigned face, const unsigned component)
    {
      const int part = cell.boundary[face];
      return part >= 0 && cell.material != Model::no_material &&
             (model.find(Term::dirichlet, part, component) || slides(model, part, component));
    }

    /// Both banks of an inner face count.
    bool covers_face(const Probe &probe, const unsigned id)
    {
      return probe.kind == Probe::Kind::boundary &&
             (probe.covers(id) || probe.covers(other_bank(id)));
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

    /// The parts that hold a value at a vertex. Materials override faces.
    struct Holders
    {
      double share_of(const Probe &probe) const
      {
        double n_covered = 0;
        for (const unsigned id : materials.empty() ? faces : materials)
          n_covered += materials.empty() ? covers_face(probe, id)
                                         : probe.kind == Probe::Kind::materials && probe.covers(id);
        return n_covered / double((materials.empty() ? faces : materials).size());
      }

      std::set<unsigned> materials, faces;
    };

    /// By vertex and side.
    std::map<std::pair<unsigned, unsigned>, Holders>
    holders_of(const unsigned component, const Model &model, const LocalMesh &mesh)
    {
      std::map<std::pair<unsigned, unsigned>, Holders> holders;
      for (const Cell &cell : mesh.cells)
      {
        const ReferenceCell &reference = reference_cell(cell.shape());
        if (model.find(Term::held_material, cell.material, component))
          for (unsigned v = 0; v < reference.vertices.size(); ++v)
            holders[{cell.vertices[v], cell.side(v)}].materials.insert(cell.material);
        for (unsigned f = 0; f < cell.boundary.size(); ++f)
          if (holds(model, cell, f, component))
            for (const unsigned v : reference.face(f).vertices)
              holders[{cell.vertices[v], cell.side(v)}].faces.insert(first_bank(cell.boundary[f]));
      }
      return holders;
    }

    /// At a vertex, the share of the parts that hold it which the probe covers.
    Function weight_of(const Probe &probe, const Model &model, const LocalMesh &mesh,
                       const Communicator &communicator)
    {
      const auto holders = holders_of(probe.component, model, mesh);
      Function weight;
      bool has_hanging = false;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Cell &cell = mesh.cells[c];
        Polynomial &local = weight.emplace_back(cell.shape(), 1, model.n_components);
        for (unsigned v = 0; v < n_modes(cell.shape(), 1); ++v)
          if (const auto parts = holders.find({cell.vertices[v], cell.side(v)});
              parts != holders.end())
            local(v, probe.component) = parts->second.share_of(probe);
        has_hanging |= !cell.hanging.empty();
      }
      if (!communicator.any(has_hanging) && !model.has(Term::interface))
        return weight;

      for (unsigned c = 0; c < mesh.n_owned; ++c)
        weight[c].set_degree(mesh.cells[c].degree());
      Skeleton(mesh, model, communicator).conform(mesh, weight, nullptr);
      for (Polynomial &local : weight)
        local.set_degree(1);
      return weight;
    }

    /// The cell without the loads and densities on those of its faces that pass a test, if it has
    /// any.
    std::optional<Cell> without_terms(const Cell &cell, const Model &model,
                                      const std::function<bool(unsigned face)> &test)
    {
      std::optional<Cell> bare;
      for (const PlacedTerm &term : terms_on(cell, model))
        if (term.face && (term->is_load() || term->kind == Term::boundary_density) &&
            test(*term.face))
          (bare ? *bare : bare.emplace(cell)).boundary[*term.face] = Cell::interior;
      return bare;
    }

    /// On a wall the flux of the density counts whole, as it does where the value is held.
    std::optional<Cell> without_terms_on_walls(const Probe &probe, const Model &model,
                                               const Cell &cell)
    {
      return without_terms(cell, model,
                           [&](const unsigned f)
                           { return slides(model, cell.boundary[f], probe.component); });
    }

    /// The flux through those of the probe's faces that are not held is known from their terms.
    std::optional<Cell> without_natural_faces(const Probe &probe, const Model &model,
                                              const Cell &cell)
    {
      return without_terms(cell, model,
                           [&](const unsigned f) {
                             return covers_face(probe, cell.boundary[f]) &&
                                    !holds(model, cell, f, probe.component);
                           });
    }

    /// The held faces of a cell on which the weight is not yet 1 or 0, each with what it lacks.
    std::vector<std::pair<unsigned, Polynomial>>
    junctions(const Probe &probe, const Model &model, const Cell &cell, const Polynomial &weight)
    {
      std::vector<std::pair<unsigned, Polynomial>> faces;
      for (unsigned f = 0; f < cell.boundary.size(); ++f)
        if (holds(model, cell, f, probe.component))
        {
          Polynomial rest = Polynomial(weight.shape, 1, 1) - components(weight, probe.component, 1);
          rest.add_constant(0, covers_face(probe, cell.boundary[f]));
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
      const auto forces_on = [&](const Cell &other)
      {
        return CellEnergy(functional, other, functional.accurate_load(other).moments)
          .evaluate(u)
          .residual;
      };
      const std::optional<Cell> plain = without_terms_on_walls(probe, model, cell);
      double value = dot(weight.coefficients, (plain ? forces_on(*plain) : forces).coefficients);
      if (bare)
        value += dot(unit_of(cell, probe.component).coefficients,
                     (forces_on(*bare) - forces).coefficients);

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
             (term.kind == Term::sliding && probe.component < model.dim) ||
             (term.is_held_value() && term.component == probe.component);
    };
    const bool is_on_faces = probe.kind == Probe::Kind::boundary;
    const auto has_it = [&](const unsigned id)
    {
      const std::vector<Term> &terms = model.terms(is_on_faces, id);
      return !(is_on_faces && model.is_periodic(id)) &&
             std::any_of(terms.begin(), terms.end(), supports);
    };
    if (probe.ids.empty())
      return model.any([&](const Term &term)
                       { return term.is_on_boundary() == is_on_faces && supports(term); });
    return std::any_of(probe.ids.begin(), probe.ids.end(),
                       [&](const unsigned id)
                       { return has_it(id) || (is_on_faces && has_it(other_bank(id))); });
  }

  Readout read_reaction(const Probe &probe, const Functional &functional, const LocalMesh &mesh,
                        const Communicator &communicator)
  {
    Readout readout;
    readout.weight = weight_of(probe, functional.model, mesh, communicator);
    const CellsAndJoints cells(mesh, functional.model);
    const Doubles sums =
      communicator.sums(cells.size(), 2,
                        [&](const std::size_t c)
                        { return reaction_on(probe, functional, cells[c], readout.weight[c]); });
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
      add(1, without_terms_on_walls(probe, functional.model, cell).value_or(cell), weight);
    for (const auto &[f, rest] : junctions(probe, functional.model, cell, weight))
      add_flux_derivative(factor, functional.model, cell, f, probe.component, rest, moments);
    if (const std::optional<Cell> bare = without_natural_faces(probe, functional.model, cell))
    {
      add(1, *bare, unit_of(cell, probe.component));
      add(-1, cell, unit_of(cell, probe.component));
    }
  }
} // namespace hpmin::internal
