#pragma once

// The three kinds of vector that users may bring.

#include "dealii/dealii_space.h"

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/lac/vector.h>

namespace hpmin::internal
{
  using DistributedVector = dealii::LinearAlgebra::distributed::Vector<double>;

  /// Collective. A zero vector with the ghost entries of the locally relevant DoFs.
  template <int dim>
  DistributedVector ghosted_vector(const dealii::DoFHandler<dim> &dofs,
                                   const Communicator &communicator);

  /// Collective. The space's solution in such a vector.
  template <int dim>
  DistributedVector solution_vector(const DealiiSpace<dim> &space);

  /// Collective. Gives a user's vector the layout and the values of a ghosted one.
  void assign(dealii::Vector<double> &to, const DistributedVector &from,
              const Communicator &communicator);
  void assign(DistributedVector &to, const DistributedVector &from,
              const Communicator &communicator);
  void assign(dealii::TrilinosWrappers::MPI::Vector &to, const DistributedVector &from,
              const Communicator &communicator);
} // namespace hpmin::internal
