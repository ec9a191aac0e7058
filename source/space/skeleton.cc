#include "space/skeleton.h"

#include "space/placed_term.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// Sets one component of some of an entity's own modes, by their places among these.
    void set_to_data(const Term &data, const Cell &cell, const unsigned entity,
                     const std::vector<unsigned> &places, const unsigned degree,
                     Polynomial &function)
    {
      // Dropping modes from a finer interpolant comes close to the best fit in the H^1 seminorm.
      const Polynomial values =
        interpolate_data(data.field, data.name(), held_geometry(cell, entity),
                         std::min(degree + 3, max_basis_degree));
      for (const unsigned m : places)
        function(basis(cell.shape()).own_modes[entity][m], data.component) =
          values(basis(values.shape).own_modes.back()[m], 0);
    }

    void hold_interior(const Model &model, const Cell &cell, const ModeSet &set,
                       Polynomial &function)
    {
      for (const Term &term : model.terms(false, cell.material))
        if (term.kind == Term::held_material && !set.interior.empty())
          set_to_data(term, cell, reference_cell(cell.shape()).interior(), set.interior, set.degree,
                      function);
    }
  } // namespace

  void Skeleton::impose(const Model &data, const Cell &cell, const Use &use,
                        Polynomial &function) const
  {
    const SharedEntity &entity = entities[use.entity];
    for (unsigned c = 0; c < n_components; ++c)
      if (const int id = entity.fixed_by[c]; id > Demand::kept && id < Demand::follows)
        set_to_data(id < 0 ? *data.find(Term::held_material, id - Demand::by_material(0), c)
                           : *data.find(Term::dirichlet, id, c),
                    cell, use.local_entity, use.places(entity.modes()), entity.modes().degree,
                    function);
  }

  void Skeleton::conform(const LocalMesh &mesh, std::vector<Polynomial> &function,
                         const Model *data) const
  {
    // For each shared mode, the sum of the cells' coefficients and the number of these cells.
    const unsigned width = n_components + 1;
    Doubles sums(std::size_t(first_mode.back()) * width);
    if (data)
      communicator.for_each(uses.size(),
                            [&](const std::size_t i)
                            {
                              if (const Use &use = uses[i]; entities[use.entity].n_modes() > 0)
                                impose(*data, mesh.cells[use.cell], use, function[use.cell]);
                            });
    if (data && data->has(Term::held_material))
      communicator.for_each(mesh.n_owned,
                            [&](const std::size_t c) {
                              hold_interior(*data, mesh.cells[c], mesh.modes_of(c), function[c]);
                            });
    for (const Use &use : uses)
      for_each_mode(use, function[use.cell].shape,
                    [&](const unsigned mode, const std::size_t shared, const double sign)
                    {
                      add_scaled(&sums[shared * width], sign, &function[use.cell](mode, 0),
                                 n_components);
                      sums[shared * width + n_components] += 1;
                    });
    directory->sum(entities, sums, width);
    Doubles values(std::size_t(first_mode.back()) * n_components);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = sums[i + i / n_components] / sums[i / n_components * width + n_components];
    for (auto follower = followers.begin(); data && follower != followers.end(); ++follower)
    {
      values[follower->first] = 0;
      for (const auto &[other, weight] : follower->second)
        values[follower->first] += weight * values[other];
    }

    function.resize(mesh.n_owned);
    for (const unsigned cell : cells_of_joints)
      function.push_back(function[cell].zero());
    for (unsigned cell = 0; cell < links.size(); ++cell)
    {
      Polynomial &local = function[cell];
      const std::vector<Mode> &modes = basis(local.shape).modes;
      const unsigned interior = reference_cell(local.shape).interior();
      const Polynomial old = std::exchange(local, {local.shape, local.degree, n_components});
      for (const unsigned m : modes_of(cell).modes)
        if (modes[m].entity == interior && modes[m].degree <= local.degree)
          std::copy_n(&old.coefficients[std::size_t(m) * n_components], n_components, &local(m, 0));
      for (const Link &link : links[cell])
        add_scaled(&local(link.row, 0), link.weight,
                   &values[std::size_t(link.column) * n_components], n_components);
    }
  }

  void Skeleton::deal_out(const LocalMesh &mesh, std::vector<Polynomial> &moments) const
  {
    // For each shared mode: the sum, the number of its cells, and that of those whose own degree
    // reaches it. Only among tetrahedra do these differ, see SharedForces.
    const unsigned width = n_components + 2;
    Doubles sums(std::size_t(first_mode.back()) * width);
    for (unsigned cell = 0; cell < links.size(); ++cell)
    {
      Polynomial &local = moments[cell];
      const Polynomial old = std::exchange(local, local.zero());
      for (const Link &link : links[cell])
        add_scaled(&sums[std::size_t(link.column) * width], link.weight,
                   &old.coefficients[std::size_t(link.row) * n_components], n_components);
      const std::vector<unsigned> &inner = basis(local.shape).own_modes.back();
      for (const unsigned place : modes_of(cell).interior)
        std::copy_n(&old.coefficients[std::size_t(inner[place]) * n_components], n_components,
                    &local(inner[place], 0));
    }
    for (const Use &use : uses)
    {
      const Cell &cell = mesh.cells[use.cell];
      const unsigned n_reached = n_modes(cell.shape(), highest(cell.degrees()));
      for_each_mode(use, cell.shape(),
                    [&](const unsigned mode, const std::size_t shared, double /*sign*/)
                    {
                      sums[shared * width + n_components] += 1;
                      sums[shared * width + n_components + 1] += mode < n_reached;
                    });
    }
    directory->sum(entities, sums, width);

    moments.resize(mesh.n_owned);
    for (const Use &use : uses)
      for_each_mode(use, moments[use.cell].shape,
                    [&](const unsigned mode, const std::size_t shared, const double sign)
                    {
                      const double *const sum = &sums[shared * width];
                      add_scaled(
                        &moments[use.cell](mode, 0),
                        sign / std::sqrt(sum[n_components] * std::max(sum[n_components + 1], 1.)),
                        sum, n_components);
                    });
  }

  void Skeleton::drop_fixed(const LocalMesh &mesh, const Model &model,
                            std::vector<Polynomial> &function) const
  {
    for (unsigned c = 0; c < mesh.n_owned && model.has(Term::held_material); ++c)
      for (std::size_t i = 0; i < function[c].coefficients.size(); ++i)
        if (model.find(Term::held_material, mesh.cells[c].material, i % n_components))
          function[c].coefficients[i] = 0;
    for (const Use &use : uses)
      for (unsigned c = 0; c < n_components; ++c)
        if (entities[use.entity].fixed_by[c] != Demand::free)
          for_each_mode(use, function[use.cell].shape,
                        [&](const unsigned mode, std::size_t /*shared*/, double /*sign*/)
                        { function[use.cell](mode, c) = 0; });
  }

  std::size_t Skeleton::memory() const
  {
    std::size_t size = 2 * entities.size() * sizeof(SharedEntity) + uses.size() * sizeof(Use);
    for (const std::vector<Link> &cell_links : links)
      size += (1 + n_components) * cell_links.size() * sizeof(Link);
    return size;
  }
} // namespace hpmin::internal
