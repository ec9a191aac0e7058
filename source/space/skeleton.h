#pragma once

#include "space/entity_directory.h"

namespace hpmin::internal
{
  /// A component at a vertex that does not hang, which is to keep its value.
  struct Pin
  {
    std::uint64_t global_vertex, side, component;
  };

  /**
   * The continuous hp space on a mesh or on a patch, as the way in which each cell's skeleton
   * modes (those of its vertices, edges and faces) follow from shared ones.
   *
   * An entity that does not hang has one set of shared modes, up to the lowest degrees of all cells
   * that touch it, oriented by the global numbers of its vertices. The modes of a hanging entity
   * are the restriction of those of the coarser cell. So the space is conforming by construction,
   * for any orientation and any partition. Interior modes belong to their cell alone.
   * Tetrahedra share the highest degree instead, see LocalMesh::entity_degrees().
   *
   * At a joint each side has modes of its own. The cells are followed by their joints, as in
   * CellsAndJoints, whose modes are the differences between two sides.
   */
  class Skeleton
  {
  public:
    /// A cell's coefficient `row` gets `weight` times the shared coefficient `column`.
    struct Link
    {
      unsigned row, column;
      double weight;
    };

    /// How a cell's skeleton depends on the unknowns: the shared coefficients that are not fixed.
    struct Coupling
    {
      std::vector<unsigned> unknowns;
      std::vector<Link> links; ///< rows: [skeleton mode][component]; columns: places in `unknowns`
    };

    /// A cell that has an entity, and the entity's number in that cell.
    struct Use
    {
      /// Those of the entity's modes among the cell's Basis::own_modes of it.
      const std::vector<unsigned> &places(const ModeSet &set) const
      {
        return orientation < 4 ? set.interior : set.mirrored;
      }

      unsigned cell, local_entity, entity;
      unsigned orientation; ///< bit d: direction d is reversed; bit 2: the directions are swapped
    };

    /// Collective. The model says which components are fixed on which parts of the boundary.
    Skeleton(const LocalMesh &mesh, const Model &model, const Communicator &communicator = {},
             const std::vector<Pin> &pins = {});

    const Coupling &coupling(const unsigned cell) const { return couplings[cell]; }

    std::size_t n_cells_and_joints() const { return couplings.size(); }

    /// Those of an owned cell, to which the rows of its coupling refer.
    const ModeSet &modes_of(const unsigned cell) const { return *sets[cell]; }

    /// The number of unknowns that this rank's cells depend on.
    unsigned n_unknowns() const { return global_unknowns.size(); }
    const std::vector<std::uint64_t> &global_numbers() const { return global_unknowns; }
    const std::vector<SharedEntity> &owned_entities() const { return directory->owned(); }

    /// Collective. See EntityDirectory::stars().
    std::vector<std::vector<std::uint64_t>> stars(const unsigned top_degree) const
    {
      return directory->stars(n_components, top_degree);
    }

    const std::vector<Use> &uses_by_owned_cells() const { return uses; }
    const SharedEntity &entity(const Use &use) const { return entities[use.entity]; }

    /// The dimension of the whole space, with the Dirichlet values and the cells' interiors.
    std::uint64_t dimension() const { return n_dofs; }

    /**
     * Collective. Moves a function, given cell by cell, into the space: shared modes are averaged,
     * and those that the space lacks are set to zero. With a model, Dirichlet parts get its data,
     * and walls their condition. The function gets its jumps for the joints.
     */
    void conform(const LocalMesh &mesh, std::vector<Polynomial> &function, const Model *data) const;

    /**
     * Collective. Sums some moments over the cells that share each mode, and deals the sums out
     * again in equal parts. So the fluxes between cells cancel, and each can take the product with
     * a function of its own as if that were continuous. Modes that the space lacks get zeros, and
     * the joints hand theirs to the cells.
     */
    void deal_out(const LocalMesh &mesh, std::vector<Polynomial> &moments) const;

    /// Sets the coefficients of a function on the owned cells to zero where they are fixed.
    void drop_fixed(const LocalMesh &mesh, const Model &model,
                    std::vector<Polynomial> &function) const;

    std::size_t memory() const;

  private:
    class Builder;

    template <typename Visit>
    void for_each_mode(const Use &use, Shape cell_shape, const Visit &visit) const;

    void impose(const Model &data, const Cell &cell, const Use &use, Polynomial &function) const;

    /// Some shared coefficients, [mode][component], each with a weight.
    using Sum = std::vector<std::pair<unsigned, double>>;

    unsigned n_components;
    Communicator communicator;
    std::vector<SharedEntity> entities;
    std::vector<unsigned> first_mode; ///< by entity, and the total at the end
    std::optional<EntityDirectory> directory;
    std::vector<Use> uses;                ///< by the owned cells
    std::vector<std::vector<Link>> links; ///< by owned cell, from shared modes to its modes
    std::vector<Coupling> couplings;
    std::vector<unsigned> cells_of_joints;
    std::map<unsigned, Sum> followers; ///< the coefficients that walls make follow from the others
    std::vector<const ModeSet *> sets;
    std::vector<std::unique_ptr<const ModeSet>>
      mixed_sets; ///< of joints, and of tetrahedra with several degrees
    std::vector<std::uint64_t> global_unknowns;
    std::uint64_t n_dofs = 0;
  };

  /// Calls visit(the cell's mode, the shared mode, the sign between them) for an entity's modes.
  template <typename Visit>
  void Skeleton::for_each_mode(const Use &use, const Shape cell_shape, const Visit &visit) const
  {
    const SharedEntity &entity = entities[use.entity];
    const std::vector<unsigned> &cell_modes = basis(cell_shape).own_modes[use.local_entity];
    const Basis &own = basis(entity.shape);
    const ModeSet &set = entity.modes();
    const std::vector<unsigned> &places = use.places(set);
    for (unsigned m = 0; m < places.size(); ++m)
    {
      const Mode &mode = own.modes[own.own_modes.back()[places[m]]];
      const unsigned i = mode.index[0], j = mode.index[1];
      const bool odd = (((use.orientation & 1) * i + (use.orientation >> 1 & 1) * j) & 1) != 0;
      visit(cell_modes[places[m]], first_mode[use.entity] + m, odd ? -1. : 1.);
    }
  }
} // namespace hpmin::internal
