#pragma once

#include "assembly/assembler.h"
#include "space/skeleton.h"

namespace hpmin::internal
{
  /// Solves for the unknowns of a Skeleton, with the sum of the cells' Schur complements.
  class SkeletonSolver
  {
  public:
    virtual ~SkeletonSolver() = default;

    /// Sees the matrix of a cell before factor(), and returns whether it has copied the complement.
    /// Threads call it at once.
    virtual bool take(unsigned /*cell*/, const Cholesky & /*matrix*/) { return false; }

    /// See Assembler::factor().
    virtual bool factor(const CellFactors &cells, double shift) = 0;

    /// Takes this rank's share of the right-hand side, and gives the solution at the same unknowns.
    /// See SparseSolver::solve() for the rest.
    virtual std::optional<unsigned> solve(Doubles &vector, Accuracy accuracy) = 0;
  };
} // namespace hpmin::internal
