#pragma once

#include "refinement/heritage.h"
#include "refinement/transfer.h"
#include "space/dof_map.h"

namespace hpmin::internal
{
  /**
   * An hp mesh with a solution on it, that can be refined. Derived classes keep the hierarchy and
   * its partition, or leave them to deal.II. All else works on the LocalMesh. All functions are
   * collective.
   *
   * No face hangs on a joint: the cells on its two banks are split together.
   */
  class AdaptiveSpace
  {
  public:
    AdaptiveSpace(const unsigned n_components, const Communicator &communicator)
      : n_components(n_components), communicator(communicator)
    {
    }

    virtual ~AdaptiveSpace() = default;

    /// Reads the mesh, and puts the zero function of a degree on it.
    void start(unsigned degree);

    /// After that, gives the cells from now on their Heritage for a model. Each rank passes some of
    /// the ids of the present cells' inner faces. Throws an InputError if these are on a mesh that
    /// is not conforming.
    void follow(const Model &model, std::vector<InnerId> inner_ids);

    /// Gives each owned cell its refinement, splits the cells that the mesh needs split besides,
    /// and carries over the solution. That is continuous again only after Skeleton::conform().
    void refine(const std::vector<Refinement> &refinements, Smoothing smoothing);

    /// That of the cells.
    Shape shape() const;

    /// Splits all cells in all directions.
    void refine_uniformly();

    /// Is refined to some cells, which may be spread over the ranks in any way, or further where
    /// its own rules demand that, and takes their states. Throws an InputError if they do not fit.
    void restore(std::vector<Cell> cells);

    /// Takes the trends from the cells of an earlier mesh, as far as it has them or their
    /// descendants.
    void inherit_trends(std::vector<Cell> earlier);

    /// Gives the ghost cells their owners' degrees, or their whole states.
    void update_ghost_degrees();
    void update_ghosts();

    /// The nodal DoFs of the owned cells, for the degrees in `mesh`.
    virtual DofMap number_dofs() = 0;

    /// Whether children are exactly parts of their parent, and come no nearer to a curved boundary.
    virtual bool is_nested() const { return true; }

    const unsigned n_components;
    Communicator communicator;
    LocalMesh mesh;
    std::shared_ptr<const Heritage> heritage; ///< null if there is none

  protected:
    /// Fills in the cells of `mesh` and the global numbers of their vertices, and returns the owner
    /// of each ghost.
    virtual std::vector<unsigned> read_cells() = 0;

    /// Refines and partitions the hierarchy, by the owned cells' records.
    virtual void split(TransferRecords &records) = 0;

    /// Splits cells until there are some at these addresses. The cells' states are lost.
    virtual void grow(const std::vector<std::string> &addresses) = 0;

    /// That of an owned cell, with an address of some length. Only a mesh that can start with cells
    /// of several levels needs it.
    virtual Cell ancestor(const unsigned cell, std::size_t /*length*/) { return mesh.cells[cell]; }

    /// read_cells(), and all that follows from it.
    void read_mesh();

    /// Gives the owned cells their states, from the records of any rank.
    void take_over(TransferRecords &records);

    void smooth_degrees(Smoothing smoothing);

  private:
    void apply(const std::vector<Refinement> &refinements, Smoothing smoothing);

    // These are in adaptive_space_heritage.cc.
    std::vector<Cell> conforming_cells();
    void hand_down();
    void match_across_joints(Smoothing smoothing);

    /// Lets the tetrahedra hold the modes that their neighbours give them.
    void make_room();

    /// Copies what `fields` ties of a cell.
    template <typename Fields>
    void copy_to_ghosts(const Fields &fields);

    std::vector<unsigned> ghost_owners;
    std::vector<std::vector<unsigned>> mirrors; ///< by rank, the owned cells that it has as ghosts
  };
} // namespace hpmin::internal
