#pragma once

// The solvers for the skeleton of the whole mesh. SolverChoice picks among them.

#include "linear/skeleton_solver.h"

namespace hpmin::internal
{
  /// CHOLMOD, for one rank. Null if hpmin was built without it.
  std::unique_ptr<SkeletonSolver> make_cholmod_solver(const Skeleton &skeleton,
                                                      const Communicator &communicator);

  /// Trilinos's Amesos, for any number of ranks: MUMPS if it has that and MPI runs, or else KLU.
  std::unique_ptr<SkeletonSolver> make_amesos_solver(const Skeleton &skeleton,
                                                     unsigned n_components,
                                                     const Communicator &communicator);

  /// Conjugate gradients with a TwoLevelPreconditioner.
  std::unique_ptr<SkeletonSolver> make_iterative_solver(const Skeleton &skeleton,
                                                        unsigned n_components,
                                                        const Communicator &communicator);
} // namespace hpmin::internal
