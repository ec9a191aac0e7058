#pragma once

#include "base/communicator.h"
#include "input/problem_file.h"

#include <hpmin/problem_file.h>

namespace hpmin::internal
{
  /// Collective. Solves a problem file and writes the results. See ProblemFile::run().
  RunOutcome run_problem(const ProblemInput &problem, const RunOptions &options,
                         const Communicator &communicator);
} // namespace hpmin::internal
