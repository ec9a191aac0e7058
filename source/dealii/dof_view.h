#pragma once

// The cells of a space as deal.II's objects, and the three kinds of vector that users may bring.

#include "base/communicator.h"
#include "base/text.h"
#include "dealii/elements.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/lac/vector.h>

namespace hpmin::internal
{
  using DistributedVector = dealii::LinearAlgebra::distributed::Vector<double>;

  template <typename Iterator, int dim>
  typename dealii::DoFHandler<dim>::cell_iterator
  in_dof_handler(const Iterator &cell, const dealii::DoFHandler<dim> &dofs)
  {
    return {&dofs.get_triangulation(), cell->level(), cell->index(), &dofs};
  }

  /// An hp DoFHandler for the owned cells of a LocalMesh. All functions are collective.
  template <int dim>
  struct DofView
  {
    /// Numbers the DoFs for the cells' degrees, in a DoFHandler of its own unless it has a user's.
    void distribute(const LocalMesh &mesh);

    DofMap dof_map() const;

    /// A zero vector with the ghost entries of the locally relevant DoFs. Throws an InputError
    /// unless each rank owns one range of the DoFs.
    DistributedVector ghosted_vector() const;

    /// The solution of the owned cells in such a vector.
    DistributedVector vector_of(const std::vector<Cell> &cells) const;

    /// A user's vector in such a vector. Throws an InputError if it does not fit.
    template <typename Vector>
    DistributedVector ghosted_copy(const Vector &vector) const
    {
      const dealii::IndexSet &owned = dofs->locally_owned_dofs();
      if (communicator.any(vector.size() != dofs->n_dofs() ||
                           (owned & vector.locally_owned_elements()) != owned))
        throw InputError(concat(
          "the vector, of size ", vector.size(), ", does not hold the ", dofs->n_dofs(),
          " DoFs of the DoFHandler on the ranks that own them. Give it the DoFHandler's layout."));
      DistributedVector ghosted = ghosted_vector();
      for (const auto i : owned)
        ghosted[i] = vector[i];
      ghosted.update_ghost_values();
      return ghosted;
    }

    Communicator communicator;
    std::shared_ptr<dealii::Triangulation<dim>> triangulation;
    std::shared_ptr<const dealii::Mapping<dim>> mapping;
    std::shared_ptr<Elements<dim>> elements;
    std::vector<typename dealii::Triangulation<dim>::cell_iterator> sources; ///< of the owned cells
    std::shared_ptr<dealii::DoFHandler<dim>> dofs = {}; ///< null once the space has moved on
    bool is_outdated = false; ///< someone else has changed the triangulation
    boost::signals2::scoped_connection watch = {};
  };

  /// A space whose cells deal.II can hold.
  template <int dim>
  class HasView
  {
  public:
    virtual ~HasView() = default;

    /// Collective.
    virtual std::shared_ptr<const DofView<dim>> view() = 0;
  };

  /// A pointer to an object that someone else owns.
  template <typename T>
  std::shared_ptr<T> borrowed(const T &object)
  {
    return {std::shared_ptr<void>(), const_cast<T *>(&object)};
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
