#pragma once

// The solvers for a system on the whole mesh. SolverChoice picks among them.

#include "base/communicator.h"
#include "linear/accuracy.h"
#include "linear/linear_system.h"

#include <optional>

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

  /// What a function returns is a statement about the matrix. If the solver itself fails, it throws
  /// a SolverFailure on all ranks. All functions are collective.
  class SparseSolver
  {
  public:
    virtual ~SparseSolver() = default;

    /// False if the matrix is not definite. It must have a row, and the same pattern in each call.
    virtual bool factor(const LinearSystem &system) = 0;

    /**
     * Replaces the right-hand side at this rank's owned unknowns by the solution. Returns the
     * number of iterations, or nothing if the matrix proves singular.
     */
    virtual std::optional<unsigned> solve(Doubles &vector, Accuracy accuracy) = 0;
  };

  /// CHOLMOD, for one rank. Null if hpmin was built without it.
  std::unique_ptr<SparseSolver> make_cholmod_solver(const Communicator &communicator);

  /// Trilinos's Amesos, for any number of ranks: MUMPS if it has that and MPI runs, or else KLU.
  std::unique_ptr<SparseSolver> make_amesos_solver(const Communicator &communicator);

  /// Conjugate gradients with a TwoLevelPreconditioner.
  std::unique_ptr<SparseSolver> make_iterative_solver(const Communicator &communicator,
                                                      unsigned max_steps = 3000);
} // namespace hpmin::internal
