#pragma once

// The solvers for the skeleton of the whole mesh.

#include "solve/skeleton_solver.h"

namespace hpmin::internal
{
  /// CHOLMOD, for one rank.
  std::unique_ptr<SkeletonSolver> make_cholmod_solver(const Skeleton &skeleton);

  /// MUMPS through Trilinos, for any number of ranks.
  std::unique_ptr<SkeletonSolver> make_mumps_solver(const Skeleton &skeleton, unsigned n_components,
                                                    const Communicator &communicator);

  /// Conjugate gradients with a TwoLevelPreconditioner.
  std::unique_ptr<SkeletonSolver> make_iterative_solver(const Skeleton &skeleton,
                                                        unsigned n_components,
                                                        const Communicator &communicator);
} // namespace hpmin::internal
