#pragma once

#include "solve/skeleton_solver.h"

namespace hpmin::internal
{
  /// Factors a patch's skeleton densely, or iterates if it is too large for that, as in 3D.
  class PatchSolver final : public SkeletonSolver
  {
  public:
    explicit PatchSolver(const Skeleton &skeleton) : skeleton(skeleton) {}

    bool factor(const CellFactors &cells, double shift) override;
    std::optional<unsigned> solve(Doubles &vector, double negligible) override;

    // For conjugate_gradients().
    void multiply(const Doubles &in, Doubles &out) const;
    void precondition(const Doubles &in, Doubles &out) const;
    static double dot(const Doubles &a, const Doubles &b) { return internal::dot(a, b); }

  private:
    bool is_large() const { return skeleton.n_unknowns() > 500; }

    const Skeleton &skeleton;

    /// Of the whole matrix, or if that is large, of the diagonal block of each entity.
    std::vector<Cholesky> blocks;
    std::vector<Doubles> cell_matrices; ///< if it is large
  };
} // namespace hpmin::internal
