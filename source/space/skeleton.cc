#include "space/skeleton.h"

#include "space/placed_term.h"

#include <algorithm>

namespace hpmin::internal
{
  void Skeleton::impose(const Model &data, const Cell &cell, const Use &use,
                        Polynomial &function) const
  {
    const SharedEntity &entity = entities[use.entity];
    for (unsigned c = 0; c < n_components; ++c)
      if (const int part = entity.fixed_by[c]; part >= 0 && part != Demand::free)
      {
        // Dropping modes from a finer interpolant comes close to the best fit in the H^1 seminorm.
        const Polynomial values =
          interpolate_data(data.find(Term::dirichlet, part, c)->field, "Dirichlet value",
                           cell.geometry.trace(use.local_entity),
                           std::min(entity.modes().degree + 3, max_basis_degree));
        for (const unsigned m : use.places(entity.modes()))
          function(basis(cell.shape()).own_modes[use.local_entity][m], c) =
            values(basis(entity.shape).own_modes.back()[m], 0);
      }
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
    for (const Use &use : uses)
      for_each_mode(use, function[use.cell].shape,
                    [&](const unsigned mode, const std::size_t shared, const double sign)
                    {
                      add_scaled(&sums[shared * width], sign, &function[use.cell](mode, 0),
                                 n_components);
                      sums[shared * width + n_components] += 1;
                    });
    directory->sum(entities, sums, width);

    for (unsigned cell = 0; cell < links.size(); ++cell)
    {
      Polynomial &local = function[cell];
      const std::vector<Mode> &modes = basis(local.shape).modes;
      const unsigned interior = reference_cell(local.shape).interior();
      const Polynomial old = std::exchange(local, {local.shape, local.degree, n_components});
      for (const unsigned m : mesh.modes_of(cell).modes)
        if (modes[m].entity == interior && modes[m].degree <= local.degree)
          std::copy_n(&old.coefficients[std::size_t(m) * n_components], n_components, &local(m, 0));
      for (const Link &link : links[cell])
      {
        const double *const sum = &sums[std::size_t(link.column) * width];
        for (unsigned c = 0; c < n_components; ++c)
          local(link.row, c) += link.weight * (sum[c] / sum[n_components]);
      }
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
      for (const unsigned place : mesh.modes_of(cell).interior)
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

  void Skeleton::drop_fixed(std::vector<Polynomial> &function) const
  {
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
