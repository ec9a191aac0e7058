#pragma once

#include "assembly/skeleton_solver.h"
#include "patch/patch.h"

namespace hpmin::internal
{
  /**
   * Solves on a patch's skeleton by dense factorisations. A small one takes just one. In 3D that
   * would be too dear, so pieces are merged in stages, and each stage eliminates the unknowns that
   * no other piece has: first each side, then each half of the patch, then the rest.
   */
  class PatchSolver final : public SkeletonSolver
  {
  public:
    PatchSolver(const Patch &patch, const Skeleton &skeleton) : patch(patch), skeleton(skeleton) {}

    bool factor(const CellFactors &cells, double shift) override;
    std::optional<unsigned> solve(Doubles &vector, Accuracy accuracy) override;

  private:
    /// Merged pieces. The unknowns that were eliminated come first.
    struct Front
    {
      std::vector<unsigned> unknowns;
      Cholesky matrix;
    };

    /// Pieces, and fronts by their place in `fronts`.
    struct Group
    {
      std::vector<unsigned> pieces, fronts;
    };

    /// Returns the place of the new front.
    unsigned merge(const Group &group, const CellFactors &cells);

    const Patch &patch;
    const Skeleton &skeleton;
    std::vector<Front> fronts;
    std::vector<unsigned> n_users; ///< by unknown: the pieces and fronts that are not merged yet
  };
} // namespace hpmin::internal
