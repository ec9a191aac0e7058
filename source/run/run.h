#pragma once

#include "base/communicator.h"
#include "base/stopwatch.h"
#include "run/outcome.h"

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

    Clock::time_point start = Clock::now(); ///< from which Max seconds counts
    bool is_on_terminal = false;            ///< the progress goes to one

    /// Asked often, on every rank and from any thread.
    std::function<bool()> is_interrupted = [] { return false; };
  };

  /// Collective. Solves a problem file and writes the results.
  RunOutcome run_problem(const RunOptions &options, std::ostream &progress,
                         const Communicator &communicator);
} // namespace hpmin::internal
