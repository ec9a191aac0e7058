#pragma once

#include "dealii/cell_reader.h"
#include "dealii/dof_view.h"
#include "dealii/nested_mapping.h"

#include "refinement/adaptive_space.h"

#include <deal.II/distributed/tria.h>

namespace hpmin::internal
{
  template <int dim>
  bool is_p4est(const dealii::Triangulation<dim> &triangulation)
  {
    return dynamic_cast<const dealii::parallel::distributed::Triangulation<dim> *>(&triangulation);
  }

  /// That of its first cell.
  template <int dim>
  Shape shape_of(const dealii::Triangulation<dim> &triangulation)
  {
    return dim == 1 || triangulation.begin()->n_vertices() != dim + 1 ? Shape(dim)
           : dim == 2                                                 ? Shape::triangle
                                                                      : Shape::tetrahedron;
  }

  /// Collective. Throws an InputError if the triangulation is of a kind that cannot be handled.
  /// Returns the pairs of boundary ids that add_periodicity() has joined.
  template <int dim>
  std::vector<std::array<unsigned, 2>>
  check_triangulation(const dealii::Triangulation<dim> &triangulation);

  /// An AdaptiveSpace on a serial, shared or p4est triangulation of hypercubes.
  template <int dim>
  class DealiiSpace final : public AdaptiveSpace, public HasView<dim>
  {
  public:
    using Triangulation = dealii::Triangulation<dim>;

    /// With our own elements, DoFHandler and mapping. Call start() next.
    DealiiSpace(std::shared_ptr<Triangulation> triangulation, unsigned n_components,
                const Nesting &nesting);

    /// With a user's DoFHandler and mapping. It reads the mesh, and refines it only if asked to.
    DealiiSpace(const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> &mapping,
                unsigned n_components);

    /// Throws an InputError if the triangulation cannot hold anisotropic refinements.
    void check_anisotropy() const;

    /// Of a user's DoFHandler. Reads the solution from a vector with ghosts.
    void read_solution(const DistributedVector &vector);

    /// It lasts until the cells or their degrees change.
    std::shared_ptr<const DofView<dim>> view() override;

    /// The same for a user's DoFHandler as it is.
    const DofView<dim> &users_view() const { return *current; }

    DofMap number_dofs() override { return view()->dof_map(); }
    bool is_nested() const override { return degree == 1 || reader.root_level; }

    unsigned active_cell_index(const unsigned cell) const
    {
      return sources[cell]->active_cell_index();
    }

  private:
    using Iterator = typename Triangulation::cell_iterator;

    std::vector<unsigned> read_cells() override;
    void split(TransferRecords &records) override;
    void grow(const std::vector<std::string> &addresses) override;
    Cell ancestor(unsigned cell, std::size_t length) override;
    std::vector<unsigned> read_local_cells();
    void number_vertices();

    const std::shared_ptr<Triangulation> triangulation;
    const std::shared_ptr<const dealii::Mapping<dim>> mapping;
    const unsigned degree; ///< to which the mapping is sampled
    CellReader<dim> reader;
    const std::shared_ptr<Elements<dim>> elements;
    const std::shared_ptr<dealii::DoFHandler<dim>> users_dofs;
    std::shared_ptr<DofView<dim>> current;
    std::vector<Iterator> sources; ///< of the mesh's cells
  };

  /// Collective. A DealiiSpace, or for triangles a TriangleSpace. For `always_nested`, see
  /// nesting_of().
  template <int dim>
  std::shared_ptr<AdaptiveSpace>
  space_on(const std::shared_ptr<dealii::Triangulation<dim>> &triangulation, unsigned n_components,
           bool always_nested = false);

  /// Collective. A copy that is refined as those of make_space() are, or with `halves` in any
  /// directions.
  template <int dim>
  std::shared_ptr<dealii::Triangulation<dim>> copy_of(const dealii::Triangulation<dim> &original,
                                                      bool halves = false);
} // namespace hpmin::internal
