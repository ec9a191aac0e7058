#pragma once

#include "base/communicator.h"
#include "space/cell.h"
#include "space/dof_map.h"

#include <unordered_map>

namespace hpmin::internal
{
  /// What a cell leaves to itself or to its children when the mesh is refined.
  struct TransferRecord
  {
    /// Whether the cell asks for a split or for other degrees.
    bool changes() const
    {
      return refinement.cut != 0 || refinement.of(0, state.solution.shape) != state.degrees();
    }

    /// Whether it is sure to compete in the next cycle. Before a leap it may have changed already.
    bool will_compete() const { return changes() || !state.indicator.has_competed(); }

    /// That which it asks for, on any child. Smoothing takes the others near it.
    std::uint8_t highest_degree() const
    {
      return *std::max_element(refinement.degrees.begin(), refinement.degrees.end());
    }

    CellState state;
    Refinement refinement;
  };

  /// By address.
  using TransferRecords = std::unordered_map<std::string, TransferRecord>;

  void put_record(Bytes &bytes, const std::string &address, const TransferRecord &record);
  void read_records(std::string_view bytes, TransferRecords &records);

  /// Collective. Gives every rank the records of all.
  void replicate(TransferRecords &records, const Communicator &communicator);

  /// One cell that would take the place of several: the children of one of its cuts.
  struct Merger
  {
    unsigned first; ///< the owned cell that is its first child
    Cut cut;
    double saving; ///< in DoFs
    double loss;   ///< the DoFs that it would take elsewhere to make up for its error
    CellState state;
  };

  /// Collective.
  using FindMergers = std::function<std::vector<Merger>(const LocalMesh &)>;

  /// The time that a cell takes in a cycle, for partitioning. Its modes count with the power 3/2,
  /// between the quadrature's 1 and the factorisations' 3. A contest costs about as much as
  /// solving on the cell's patch.
  unsigned cell_weight(Shape shape, unsigned degree, bool competes);

  /**
   * An hp mesh with a solution on it, that can be refined. This is the seam between the hierarchy
   * and its partition, which derived classes keep or leave to deal.II, and everything that works on
   * a LocalMesh. All functions are collective.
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

    /**
     * Gives each owned cell its refinement, splits the cells that the mesh needs split besides, and
     * carries over the solution. That is continuous again only after Skeleton::conform().
     */
    void refine(const std::vector<Refinement> &refinements, Smoothing smoothing);

    /**
     * Merges cells as far as that saves DoFs, also after the degrees around them have been
     * smoothed. Cells may move, and the `refinements` that they are to get next follow them. The
     * ghost cells must have their solution. Only a BoxSpace does any of this.
     */
    virtual void merge(const FindMergers & /*find*/, Smoothing /*smoothing*/,
                       std::vector<Refinement> & /*refinements*/)
    {
    }

    /// Splits all cells in all directions.
    void refine_uniformly();

    /// Splits cells until there are some at these addresses, which may be spread over the ranks in
    /// any way. The cells' states are lost.
    virtual void grow(const std::vector<std::string> &addresses);

    /// Call this after changing the degrees of owned cells.
    void update_ghost_degrees();

    /// Gives the ghost cells their owners' solutions.
    void update_ghosts();

    /// Numbers the nodal degrees of freedom for the degrees in `mesh`. Only the nodal assembly and
    /// the callers of the library need them, and they last until the next refinement.
    virtual void distribute_dofs() = 0;

    /// Those of the owned cells. Not collective.
    virtual DofMap dof_map() const = 0;

    const unsigned n_components;
    Communicator communicator;
    LocalMesh mesh;

  protected:
    /// Fills in the cells of `mesh` but not their states, and returns the owner of each ghost.
    virtual std::vector<unsigned> read_cells() = 0;

    /// Refines, and moves the records to the ranks that own their cells' successors.
    virtual void split(const std::vector<Refinement> &refinements, TransferRecords &records) = 0;

    /// Gives the vertices of `mesh` their global numbers, on several ranks.
    virtual void number_vertices() = 0;

    /// read_cells(), and all that follows from it.
    void read_mesh();

    /// Adds the records of other ranks' cells, which are given by rank and by their old numbers.
    void fetch_records(const std::vector<std::vector<unsigned>> &wanted,
                       TransferRecords &records) const;

    void smooth_degrees(Smoothing smoothing);

  private:
    template <typename Put, typename Get>
    void exchange(const Put &put_cell, const Get &get_cell);

    std::vector<unsigned> ghost_owners;
    std::vector<std::vector<unsigned>> mirrors; ///< by rank, the owned cells that it has as ghosts
  };
} // namespace hpmin::internal
