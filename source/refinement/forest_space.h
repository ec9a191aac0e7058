#pragma once

#include "refinement/adaptive_space.h"
#include "refinement/forest.h"

namespace hpmin::internal
{
  /// One cell that would take the place of several: the children of one of its cuts.
  struct Merger
  {
    unsigned first; ///< the owned cell that is its first child
    Cut cut;
    double saving; ///< in DoFs
    CellState state;
  };

  /// The time that a cell takes in a cycle, for partitioning. Its modes count with the power 3/2,
  /// between the quadrature's 1 and the factorisations' 3. A contest costs about as much as
  /// solving on the cell's patch.
  unsigned cell_weight(Shape shape, unsigned degree, bool competes);

  /// An AdaptiveSpace on a Forest, of which each rank owns a run of leaves. The states of the
  /// cells, which are far larger than the forest, are only with their owners.
  class ForestSpace : public AdaptiveSpace
  {
  public:
    ForestSpace(std::unique_ptr<Forest> forest, unsigned n_components,
                const Communicator &communicator);

    /// Makes the mergers that `find` offers, in rounds, and smooths the degrees after each. Cells
    /// may move, and the `refinements` that they are to get next follow them. Returns whether there
    /// were any.
    bool merge(const std::function<std::vector<Merger>(const LocalMesh &)> &find,
               Smoothing smoothing, std::vector<Refinement> &refinements);

    /// There is no DoFHandler. Each cell has DoFs of its own, which constraints join.
    DofMap number_dofs() override;

  protected:
    unsigned owner(unsigned leaf) const;

    const std::unique_ptr<Forest> forest;

  private:
    std::vector<unsigned> read_cells() override;
    void split(TransferRecords &records) override;
    void grow(const std::vector<std::string> &addresses) override;

    /// Those of all ranks at the singular vertices of cells that are to be split. Halvings would
    /// make slivers of them, which cannot resolve it.
    std::vector<unsigned> leaves_at_singular_vertices(const TransferRecords &records) const;

    std::vector<Forest::Family> merge_leaves(const std::vector<Merger> &mergers,
                                             const std::vector<Refinement> &refinements);
    void follow_mergers(const std::vector<Merger> &mergers,
                        const std::vector<Forest::Family> &origins,
                        std::vector<Refinement> &refinements);

    /// Gives each rank a run of leaves of about the same weight. Without weights all are equal.
    void partition(Doubles weights = {});

    std::vector<unsigned> starts; ///< by rank its first leaf, and then the number of leaves
  };
} // namespace hpmin::internal
