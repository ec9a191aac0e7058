#pragma once

#include "dealii/dof_view.h"

#include <deal.II/distributed/shared_tria.h>

namespace hpmin::internal
{
  /**
   * Collective. The view of a mesh of simplices, which deal.II cannot refine locally. So it has a
   * new triangulation without levels. `fill` creates that, with the leaves of the forest in their
   * order, and `owner` tells the rank of each.
   */
  template <int dim, typename Fill, typename Owner>
  std::shared_ptr<const DofView<dim>>
  view_of_leaves(const Fill &fill, const Owner &owner, const LocalMesh &mesh,
                 const std::shared_ptr<const dealii::Mapping<dim>> &mapping,
                 const std::shared_ptr<Elements<dim>> &elements, const Communicator &communicator)
  {
    using Shared = dealii::parallel::shared::Triangulation<dim>;
    const std::shared_ptr<dealii::Triangulation<dim>> flat =
      communicator.size() == 1 ? std::make_shared<dealii::Triangulation<dim>>()
                               : std::make_shared<Shared>(communicator.get(), Shared::none, false,
                                                          Shared::partition_custom_signal);
    const auto partition = [&]
    {
      for (const auto &cell : flat->active_cell_iterators())
        cell->set_subdomain_id(owner(cell->index()));
    };
    const boost::signals2::scoped_connection partitioner = flat->signals.create.connect(partition);
    fill(*flat);

    std::shared_ptr<DofView<dim>> result(
      new DofView<dim>{communicator, flat, mapping, elements, {}});
    for (const auto &cell : flat->active_cell_iterators())
      if (cell->is_locally_owned())
        result->sources.push_back(cell);
    result->distribute(mesh);
    return result;
  }
} // namespace hpmin::internal
