#include "dealii/dof_view.h"

#include <deal.II/dofs/dof_tools.h>

namespace hpmin::internal
{
  template <int dim>
  void DofView<dim>::distribute(const LocalMesh &mesh)
  {
    if (!dofs)
    {
      // deal.II takes a collection of one element for a DoFHandler without hp-capabilities.
      elements->provide(
        unsigned(std::max(2., communicator.max(mesh.n_owned, [&](const std::size_t c)
                                               { return mesh.cells[c].degree(); }))));
      dofs = std::make_shared<dealii::DoFHandler<dim>>(*triangulation);
      watch = triangulation->signals.any_change.connect([this] { is_outdated = true; });
    }
    for (unsigned c = 0; c < mesh.n_owned && elements->collection().size() > 1; ++c)
      in_dof_handler(sources[c], *dofs)->set_active_fe_index(elements->index(mesh.cells[c]));
    dofs->distribute_dofs(elements->collection());
  }

  template <int dim>
  DofMap DofView<dim>::dof_map() const
  {
    const dealii::IndexSet &owned = dofs->locally_owned_dofs();
    DofMap map{dofs->n_dofs(), owned.is_empty() ? 0 : *owned.begin(), owned.n_elements(), {}};
    for (const auto &source : sources)
    {
      const auto cell = in_dof_handler(source, *dofs);
      std::vector<dealii::types::global_dof_index> indices(cell->get_fe().n_dofs_per_cell());
      cell->get_dof_indices(indices);
      map.cells.push_back(elements->cell_dofs(cell->active_fe_index(), indices));
    }
    return map;
  }

  template <int dim>
  DistributedVector DofView<dim>::ghosted_vector() const
  {
    if (communicator.size() == 1)
      return DistributedVector(dofs->n_dofs());
    const dealii::IndexSet &owned = dofs->locally_owned_dofs();
    if (communicator.any(!owned.is_contiguous()))
      throw InputError(
        "the DoFs of a rank must be one contiguous range. Do not renumber them across ranks.");
    DistributedVector vector(owned, dealii::DoFTools::extract_locally_relevant_dofs(*dofs),
                             communicator.get());
    vector.set_ghost_state(true); // zeros need no exchange to be read
    return vector;
  }

  template <int dim>
  DistributedVector DofView<dim>::vector_of(const std::vector<Cell> &cells) const
  {
    DistributedVector vector = ghosted_vector();
    const DofMap map = dof_map();
    for (std::size_t c = 0; c < map.cells.size(); ++c)
    {
      const Doubles values = map.cells[c].values(cells[c].solution);
      for (unsigned i = 0; i < values.size(); ++i)
        if (const auto index = map.cells[c].indices[i]; vector.in_local_range(index))
          vector[index] = values[i];
    }
    vector.update_ghost_values();
    return vector;
  }

  void assign(dealii::Vector<double> &to, const DistributedVector &from, Ghosts /*ghosts*/,
              const Communicator &communicator)
  {
    Doubles values(from.size());
    for (const auto i : from.locally_owned_elements())
      values[i] = from[i];
    communicator.sum(values);
    to = dealii::Vector<double>(values.begin(), values.end());
  }

  void assign(DistributedVector &to, const DistributedVector &from, const Ghosts ghosts,
              const Communicator & /*communicator*/)
  {
    const bool had_ghost_values = to.has_ghost_elements();
    if (ghosts == Ghosts::take)
      to.reinit(from);
    to.copy_locally_owned_data_from(from);
    if (had_ghost_values)
      to.update_ghost_values();
  }

  void assign(dealii::TrilinosWrappers::MPI::Vector &to, const DistributedVector &from,
              const Ghosts ghosts, const Communicator &communicator)
  {
    const dealii::IndexSet owned = from.locally_owned_elements();
    dealii::TrilinosWrappers::MPI::Vector values(owned, communicator.get());
    std::copy(from.begin(), from.end(), values.begin());
    if (ghosts == Ghosts::take && to.has_ghost_elements())
      to.reinit(owned, from.get_partitioner()->ghost_indices(), communicator.get());
    else if (ghosts == Ghosts::take)
      to.reinit(owned, communicator.get());
    to = values;
  }

  template struct DofView<1>;
  template struct DofView<2>;
  template struct DofView<3>;
} // namespace hpmin::internal
