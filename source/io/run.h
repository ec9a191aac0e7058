#pragma once

#include "base/communicator.h"

#include <filesystem>
#include <ostream>

namespace hpmin::internal
{
  /// What the command line of hpmin asks for.
  struct RunOptions
  {
    std::filesystem::path problem;
    std::vector<std::string> overrides;
    std::filesystem::path output;
    bool resume = false;
    unsigned n_threads = 1; ///< for the record

    /// Asked on every rank after each cycle.
    std::function<bool()> is_interrupted = [] { return false; };
  };

  struct RunOutcome
  {
    bool is_complete; ///< the tolerance is met, or without one, a limit that the user has set
    std::string explanation;
  };

  /// Collective. Solves a problem file and writes the results.
  RunOutcome run_problem(const RunOptions &options, std::ostream &progress,
                         const Communicator &communicator);
} // namespace hpmin::internal
