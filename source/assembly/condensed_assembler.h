#pragma once

#include "assembly/skeleton_solver.h"

namespace hpmin::internal
{
  /// Works in the hierarchical basis, up to the degrees of the mesh's cells. Their interior modes
  /// are eliminated, so the linear system has only the unknowns of the skeleton.
  class CondensedAssembler final : public Assembler
  {
  public:
    CondensedAssembler(const Skeleton &skeleton, SkeletonSolver &solver)
      : skeleton(skeleton), solver(solver)
    {
    }

    std::shared_ptr<const Cholesky> cell_matrix(unsigned cell,
                                                const Hessian &hessian) const override;
    Doubles cell_vector(unsigned cell, const Polynomial &moments) const override;
    void assign(unsigned cell, const Doubles &coefficients, Polynomial &function) const override;
    bool factor(const CellFactors &cells, double shift) override;
    std::optional<unsigned> solve(std::vector<Doubles> &vectors, Accuracy accuracy) override;

  private:
    const Skeleton &skeleton;
    SkeletonSolver &solver;
    const CellFactors *factors = nullptr;
  };
} // namespace hpmin::internal
