#pragma once

#include "solve/global_solve.h"

namespace hpmin::internal
{
  /**
   * What one more degree on all cells at once would gain.
   *
   * Where a cell is much stiffer in one direction than in another, a patch hardly moves while its
   * boundary is held. So a stack of thin cells, a fibrous material or a nearly incompressible one
   * can have an error that no patch sees. So can a cell that a penalty pins down, if it would come
   * free at a vertex. A solve on the whole mesh sees these.
   */
  struct Review
  {
    double gain = 0; ///< the excess energy over that solution, a lower bound of the error

    /// By owned cell: the gain is over twice what the contests found, and needs its higher degree.
    std::vector<bool> needs;
  };

  /// Collective. `error` is the excess energy that the contests have found.
  Review review_solution(const LocalMesh &mesh, Functional &functional, SolverChoice &choice,
                         double error, const Communicator &communicator);
} // namespace hpmin::internal
