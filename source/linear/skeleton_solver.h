#pragma once

#include "space/skeleton.h"

#include <memory>

namespace hpmin::internal
{
  /// A direction is flat if its curvature is below this share of what the diagonal alone gives it.
  constexpr double flat_curvature = 1e-14;

  /// A solver could not do what another might. The message is the cause, as a clause.
  class SolverFailure : public SolveError
  {
  public:
    using SolveError::SolveError;
  };

  /// By cell, the result of Hessian::condensed().
  using CellFactors = std::vector<std::shared_ptr<const Cholesky>>;

  /**
   * Solves for the unknowns of a Skeleton, with the sum of the cells' Schur complements.
   *
   * What a function returns is a statement about the matrix. If the solver itself fails, it throws
   * a SolverFailure on all ranks.
   */
  class SkeletonSolver
  {
  public:
    virtual ~SkeletonSolver() = default;

    /// Prepares for the matrix with its diagonal times 1 + shift. False if that is not definite.
    virtual bool factor(const CellFactors &cells, double shift) = 0;

    /**
     * Takes this rank's share of the right-hand side, and gives the solution at the same unknowns.
     * Returns the number of iterations, or nothing if the matrix proves singular. An iterative
     * solver stops at once if less than `negligible`, as twice an energy, is to be gained.
     */
    virtual std::optional<unsigned> solve(Doubles &vector, double negligible) = 0;
  };

  /// A cell's Schur complement on the unknowns of its coupling, row by row.
  void coupled_matrix(const Cholesky &cell, const Skeleton::Coupling &coupling, Doubles &matrix);

  /// Adds a cell's skeleton residuals to those of the unknowns.
  inline void scatter(const Skeleton::Coupling &coupling, const double *local, Doubles &unknowns)
  {
    for (const Skeleton::Link &link : coupling.links)
      unknowns[coupling.unknowns[link.column]] += link.weight * local[link.row];
  }

  /// Adds what the unknowns give to a cell's skeleton coefficients.
  inline void gather(const Skeleton::Coupling &coupling, const Doubles &unknowns, double *local)
  {
    for (const Skeleton::Link &link : coupling.links)
      local[link.row] += link.weight * unknowns[coupling.unknowns[link.column]];
  }
} // namespace hpmin::internal
