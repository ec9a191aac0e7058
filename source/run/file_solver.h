#pragma once

#include "run/run.h"

namespace hpmin::internal
{
  /**
   * What a Solver does, for problem files. A Solver's triangulation cannot carry all that a file
   * has, such as curved tetrahedra or the cut along jumps. So this hands run() the file itself.
   */
  class FileSolver
  {
  public:
    explicit FileSolver(const Communicator &communicator) : all(communicator) {}

    /// Collective. It starts from the last result, if that problem had the same first mesh and
    /// differs only in its constants and in what a resumed run may change.
    Ending solve(std::shared_ptr<const ProblemInput> problem, const RunOptions &options,
                 const Observer &observer = {});

  private:
    Communicator all;
    std::shared_ptr<const ProblemInput> last_problem;
    std::shared_ptr<const Snapshot> last_result;
  };
} // namespace hpmin::internal
