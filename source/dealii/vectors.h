#pragma once

// The three kinds of vector that users may bring.

#include "base/text.h"
#include "dealii/dealii_space.h"

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/lac/vector.h>

namespace hpmin::internal
{
  using DistributedVector = dealii::LinearAlgebra::distributed::Vector<double>;

  /// Collective. A zero vector with the ghost entries of the locally relevant DoFs. Throws an
  /// InputError unless each rank owns one range of the DoFs.
  template <int dim>
  DistributedVector ghosted_vector(const dealii::DoFHandler<dim> &dofs,
                                   const Communicator &communicator);

  /// Collective. The space's solution in such a vector.
  template <int dim>
  DistributedVector solution_vector(const DealiiSpace<dim> &space);

  /// Collective. A user's vector in such a vector. Throws an InputError if it does not fit.
  template <int dim, typename Vector>
  DistributedVector ghosted_copy(const Vector &vector, const dealii::DoFHandler<dim> &dofs,
                                 const Communicator &communicator)
  {
    const dealii::IndexSet &owned = dofs.locally_owned_dofs();
    if (communicator.any(vector.size() != dofs.n_dofs() ||
                         (owned & vector.locally_owned_elements()) != owned))
      throw InputError(concat(
        "the vector, of size ", vector.size(), ", does not hold the ", dofs.n_dofs(),
        " DoFs of the DoFHandler on the ranks that own them. Give it the DoFHandler's layout."));
    DistributedVector ghosted = ghosted_vector(dofs, communicator);
    for (const auto i : owned)
      ghosted[i] = vector[i];
    ghosted.update_ghost_values();
    return ghosted;
  }

  /// Whether a user's vector keeps its ghost entries, or takes those of the vector it is given.
  enum class Ghosts
  {
    keep,
    take
  };

  /// Collective. Gives a user's vector the values of a ghosted one. To take its ghosts is to take
  /// its size too.
  void assign(dealii::Vector<double> &to, const DistributedVector &from, Ghosts ghosts,
              const Communicator &communicator);
  void assign(DistributedVector &to, const DistributedVector &from, Ghosts ghosts,
              const Communicator &communicator);
  void assign(dealii::TrilinosWrappers::MPI::Vector &to, const DistributedVector &from,
              Ghosts ghosts, const Communicator &communicator);
} // namespace hpmin::internal
