#pragma once

#include "refinement/adaptive_space.h"
#include "refinement/box_forest.h"

namespace hpmin::internal
{
  /**
   * An AdaptiveSpace on a BoxForest. Every rank has the whole forest, and owns a run of its leaves.
   * The states of the cells, which are far larger, are only with their owners.
   */
  class BoxSpace final : public AdaptiveSpace
  {
  public:
    /// Each rank passes all cells of the coarse mesh, in the order of their addresses.
    BoxSpace(std::vector<Cell> roots, bool anisotropic, unsigned n_components,
             const Communicator &communicator);

    void grow(const std::vector<std::string> &addresses) override;

    void merge(const FindMergers &find, Smoothing smoothing,
               std::vector<Refinement> &refinements) override;

    /// There is no DoFHandler. Each cell has DoFs of its own, which constraints join.
    void distribute_dofs() override;
    DofMap dof_map() const override { return dofs; }

  private:
    std::vector<unsigned> read_cells() override;
    void split(const std::vector<Refinement> &refinements, TransferRecords &records) override;
    void number_vertices() override {} // read_cells() gives them their global numbers

    std::vector<BoxForest::Family> merge_leaves(const std::vector<Merger> &mergers,
                                                const std::vector<Refinement> &refinements);

    double follow_mergers(const std::vector<Merger> &mergers,
                          const std::vector<BoxForest::Family> &origins,
                          std::vector<Refinement> &refinements);
    void smooth_after_merging(Smoothing smoothing, std::vector<Refinement> &refinements);

    /// Those of all ranks that lie at a singular vertex of a cell which is to be split, and that
    /// can themselves be split in all directions.
    std::vector<unsigned> leaves_at_singular_vertices(const TransferRecords &records) const;

    /// Gives each rank a run of leaves of about the same weight.
    void partition(const Doubles &weights);
    unsigned owner(unsigned leaf) const;

    BoxForest forest;
    std::vector<unsigned> starts; ///< by rank its first leaf, and then the number of leaves
    DofMap dofs;
  };
} // namespace hpmin::internal
