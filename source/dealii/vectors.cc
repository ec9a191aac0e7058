#include "dealii/vectors.h"

#include <deal.II/dofs/dof_tools.h>

namespace hpmin::internal
{
  template <int dim>
  DistributedVector ghosted_vector(const dealii::DoFHandler<dim> &dofs,
                                   const Communicator &communicator)
  {
    if (communicator.size() == 1)
      return DistributedVector(dofs.n_dofs());
    const dealii::IndexSet &owned = dofs.locally_owned_dofs();
    if (communicator.any(!owned.is_contiguous()))
      throw InputError(
        "the DoFs of a rank must be one contiguous range. Do not renumber them across ranks.");
    DistributedVector vector(owned, dealii::DoFTools::extract_locally_relevant_dofs(dofs),
                             communicator.get());
    vector.set_ghost_state(true); // zeros need no exchange to be read
    return vector;
  }

  template <int dim>
  DistributedVector solution_vector(const DealiiSpace<dim> &space)
  {
    DistributedVector vector = ghosted_vector(space.dof_handler(), space.communicator);
    space.write_solution(
      [&](const auto index, const double value)
      {
        if (vector.in_local_range(index))
          vector[index] = value;
      });
    vector.update_ghost_values();
    return vector;
  }

  void assign(dealii::Vector<double> &to, const DistributedVector &from, Ghosts /*ghosts*/,
              const Communicator &communicator)
  {
    to.reinit(from.size());
    for (const auto i : from.locally_owned_elements())
      to[i] = from[i];
    if (communicator.size() > 1)
      MPI_Allreduce(MPI_IN_PLACE, to.begin(), to_int(to.size(), "entries in a serial vector"),
                    MPI_DOUBLE, MPI_SUM, communicator.get());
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

  template DistributedVector ghosted_vector(const dealii::DoFHandler<1> &, const Communicator &);
  template DistributedVector ghosted_vector(const dealii::DoFHandler<2> &, const Communicator &);
  template DistributedVector ghosted_vector(const dealii::DoFHandler<3> &, const Communicator &);
  template DistributedVector solution_vector(const DealiiSpace<1> &);
  template DistributedVector solution_vector(const DealiiSpace<2> &);
  template DistributedVector solution_vector(const DealiiSpace<3> &);
} // namespace hpmin::internal
