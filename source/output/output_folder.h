#pragma once

#include "base/files.h"
#include "output/checkpoint.h"
#include "output/step_files.h"

#include <hpmin/output.h>

namespace hpmin::internal
{
  /// When a run writes which of its files. All functions are collective.
  class OutputFolder
  {
  public:
    /**
     * Makes the folder and locks it, and leaves the files in it as they are. `inputs` are the files
     * that the run has read. `parameters` is the text of parameters.prm, if there is to be one.
     */
    OutputFolder(const Output &output, const Communicator &all, std::vector<std::string> inputs,
                 std::string parameters = "");

    /// Whether the run is to go on from a checkpoint, and there is one.
    bool resumes() const { return has_checkpoint; }
    std::filesystem::path checkpoint_path() const { return checkpoint_in(path); }

    /// Takes the folder over. The results of another run move into a subfolder, so unless the run
    /// resumes, record() calls this once there is a result to take their place.
    void claim(const ConvergenceTable &table);

    /// Whether the folder holds the results of an earlier run, and none of this one.
    bool shows_earlier_run() const { return has_earlier_results && !claimed; }

    /// Writes what is due after a cycle.
    void record(const Snapshot &result, const Identity &identity, const ConvergenceTable &table);

    /// Makes it the folder of a sequence with these values, which must outlive it. A resumed one
    /// has some steps already, and gets their table, see StepFiles::keep().
    std::string begin_steps(const Doubles &values, std::size_t n_done);

    /// Writes what is due after a step. `rows` join steps.csv, and `table` has its cycles. Only one
    /// that a resumed run need not repeat has a checkpoint.
    void record_step(const std::string &rows, const Snapshot &result, const ConvergenceTable &table,
                     const std::optional<Checkpoint> &checkpoint);

    /// Writes the result, if there is one, and then the summary. If there is none, the results of
    /// an earlier run stay as they are. A result `is_claimed` if it has met its tolerance.
    void finish(const Snapshot *result, const ConvergenceTable &table, bool is_claimed,
                const std::string &summary);

  private:
    /// Writes cells.csv and the solution, unless they are up to date.
    void write_result(const Snapshot &result);

    const std::filesystem::path path;
    const Communicator all;
    const std::vector<std::string> inputs;
    const std::string parameters;
    std::optional<FolderLock> lock; ///< on rank 0
    bool has_checkpoint = false, has_earlier_results = false, claimed = false;
    std::optional<unsigned> written_cycle;
    std::optional<StepFiles> steps;
    Clock::time_point last_writing = Clock::now();
    double seconds_of_writing = 0;
  };
} // namespace hpmin::internal
