#pragma once

/** @file
 * What a solve writes and prints, and how it can be stopped from outside.
 */

#include <hpmin/output.h>

#include <chrono>
#include <functional>
#include <iosfwd>
#include <map>

namespace hpmin
{
  /** For Solver::solve() and ProblemFile::run(). Set the members by name: later versions may add
   * some. */
  struct RunOptions
  {
    /** Without a folder, a Solver writes no files, and those of the problem file NAME.prm go to
     * output/NAME. */
    Output output = {};

    /** Rank 0 writes a line there for each cycle. */
    std::ostream *log = nullptr;

    /** Lets a long cycle show its progress in the log, in a line that it keeps rewriting. */
    bool log_is_terminal = false;

    /** Once this says yes, the cycle under way is given up. Any thread of any rank may ask. */
    std::function<bool()> is_interrupted = [] { return false; };

    /** The time from which `Max seconds` counts. */
    std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();

    /** Rank 0 writes the notices there, and without it to the log. summary.json lists them too. */
    std::ostream *notices = nullptr;
  };

  /** How ProblemFile::run() ended. */
  struct RunOutcome
  {
    /** The tolerance was met, or without one, a limit that the file sets. */
    bool is_complete = false;

    /** For the user: how far the run came, and if it is not complete, what to do. */
    std::string explanation;

    /** The file's `Quantities` in the last finished cycle, by name. */
    std::map<std::string, double> quantities = {};

    /** The estimates of their absolute errors. That of one without a limit is infinite. */
    std::map<std::string, double> estimates = {};
  };
} // namespace hpmin
