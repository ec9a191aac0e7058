#pragma once

#include "driver/adaptive_loop.h"
#include "input/problem_file.h"

#include <hpmin/run_options.h>

namespace hpmin::internal
{
  /// It sees each cycle, or with a course each step, and returns whether the run may go on.
  using Observer = std::function<bool(const std::shared_ptr<const Snapshot> &)>;

  /// One solve or a sequence of them, for the program or for the library.
  struct Task
  {
    const Model &model;
    const Requests &requests;
    Settings settings;
    RunOptions options;
    Communicator communicator;

    /// For the library: it makes a space on the first mesh, which is not yet started.
    std::function<std::shared_ptr<AdaptiveSpace>()> space = {};

    std::vector<InnerId> inner_ids = {}; ///< of its cells

    /// That is on a user's triangulation. So the run stays on it, and gives up no cycle for which
    /// it was refined.
    bool is_in_place = false;

    /// The result of another problem on the same first mesh, to start from.
    std::shared_ptr<const Snapshot> earlier = {};

    Observer observer = {};

    /// For the program: its mesh, and what else is to be reported.
    const ProblemInput *file = nullptr;

    /// The steps, if there are any. The model and the requests are then those of the first.
    const Course *course = nullptr;
  };

  struct Ending
  {
    std::shared_ptr<const Snapshot> result; ///< the last finished cycle or step, if there is one
    StopReason reason;
    RunOutcome outcome;
    std::vector<std::string> notices;

    /// The texts of convergence.csv, steps.csv and summary.json.
    std::string history, steps, summary;
  };

  /// Collective. Runs the adaptive loop, and keeps its log, its notices and its files.
  Ending run(const Task &task);
} // namespace hpmin::internal
