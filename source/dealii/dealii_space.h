#pragma once

#include "dealii/cell_reader.h"
#include "dealii/elements.h"
#include "dealii/nested_mapping.h"
#include "energy/model.h"
#include "refinement/adaptive_space.h"

#include <deal.II/dofs/dof_handler.h>

namespace hpmin::internal
{
  /// Collective. Those of the model, and the boundary ids that add_periodicity() has joined.
  template <int dim>
  std::vector<PeriodicPair> periodic_pairs(const dealii::Triangulation<dim> &triangulation,
                                           const Model &model);

  /// Throws an InputError if the triangulation is of a kind that cannot be handled.
  template <int dim>
  void check_triangulation(const dealii::Triangulation<dim> &triangulation);

  /// An AdaptiveSpace on a serial, shared or p4est triangulation of hypercubes, with an hp
  /// DoFHandler.
  template <int dim>
  class DealiiSpace : public AdaptiveSpace
  {
  public:
    using Triangulation = dealii::Triangulation<dim>;
    using DofIndex = dealii::types::global_dof_index;

    /// With our own elements, DoFHandler and mapping. Call start() next.
    DealiiSpace(Triangulation &triangulation, unsigned n_components);
    DealiiSpace(Triangulation &triangulation, unsigned n_components, const Nesting &nesting);

    /// With a user's DoFHandler and mapping. Call read_solution() next.
    DealiiSpace(Triangulation &triangulation, dealii::DoFHandler<dim> &dof_handler,
                const dealii::Mapping<dim> &mapping, unsigned n_components);

    /// Throws an InputError if the triangulation cannot hold anisotropic refinements.
    void check_anisotropy() const;

    /// Collective. Reads the mesh, and the solution on the owned cells.
    void read_solution(const std::function<double(DofIndex)> &value);

    /// Calls set(index, value) for the DoFs of the owned cells.
    void write_solution(const std::function<void(DofIndex, double)> &set) const;

    /// Our DoFHandler must let go before the triangulation or the cells' degrees change.
    void release_dofs() { own_dofs.reset(); }

    void distribute_dofs() override;
    DofMap dof_map() const override;

    unsigned active_cell_index(const unsigned cell) const
    {
      return sources[cell]->active_cell_index();
    }
    const dealii::DoFHandler<dim> &dof_handler() const { return *dofs; }
    const dealii::Mapping<dim> &mapping() const { return *used_mapping; }
    const Elements<dim> &elements() const { return element_table; }

  protected:
    using Iterator = typename Triangulation::cell_iterator;

    DealiiSpace(Triangulation &triangulation, Elements<dim> elements,
                std::shared_ptr<const dealii::Mapping<dim>> mapping, unsigned mapping_degree,
                std::optional<int> root_level = {});

    std::vector<unsigned> read_cells() override;
    void split(const std::vector<Refinement> &refinements, TransferRecords &records) override;
    void number_vertices() override;

    virtual std::string root_address(const Iterator &coarse_cell) const;

    Triangulation *triangulation;

  private:
    typename dealii::DoFHandler<dim>::cell_iterator dof_cell(unsigned cell) const;
    CellDofs cell_dofs(unsigned cell) const;

    Elements<dim> element_table;
    std::shared_ptr<const dealii::Mapping<dim>> used_mapping;
    CellReader<dim> reader;
    std::unique_ptr<dealii::DoFHandler<dim>> own_dofs;
    dealii::DoFHandler<dim> *dofs = nullptr;
    bool has_users_dofs = false;
    std::vector<Iterator> sources; ///< of the mesh's cells
  };
} // namespace hpmin::internal
