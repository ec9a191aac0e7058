#pragma once

#include "base/files.h"
#include "energy/requests.h"
#include "output/checkpoint.h"
#include "output/results.h"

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
    OutputFolder(const Output &output, Identity identity, const Communicator &all,
                 std::vector<std::string> inputs, std::string parameters = "",
                 std::vector<DerivedField> fields = {});

    /// Whether the run is to go on from a checkpoint, and there is one.
    bool resumes() const { return has_checkpoint; }
    std::filesystem::path checkpoint_path() const { return path / "checkpoint.bin"; }

    /// Adds to the identity, before anything is restored or recorded.
    void identify(const std::string &name, const std::string &value)
    {
      checkpoint.identity[name] = value;
    }

    /// Reads the checkpoint into a space that holds the run's first mesh.
    void restore(AdaptiveSpace &space);

    /// The last finished cycle, with the table up to it. That is empty if there is none.
    const Checkpoint &last() const { return checkpoint; }

    /// Takes the folder over. The results of another run move into a subfolder, so unless the run
    /// resumes, record() calls this once there is a result to take their place.
    void claim();

    /// Whether the folder holds the results of an earlier run, and none of this one.
    bool shows_earlier_run() const { return has_earlier_results && !claimed; }

    /// Makes a cycle the run's result, and writes what is due after it.
    void record(const Cycle &cycle, const Row &row, const AdaptiveLoop &loop,
                const AdaptiveSpace &space);

    /// Writes the result, if there is one, and then the summary. If there is none, the results of
    /// an earlier run stay as they are.
    void finish(const Verdict &verdict, const Phases &seconds,
                const std::vector<std::string> &notices);

  private:
    struct Result
    {
      std::vector<Cell> cells; ///< the owned ones
      unsigned n_components;
      bool is_written = false;
    };

    /// The solution is copied, as the next cycle changes the space in place and may be given up.
    void keep_result(const AdaptiveSpace &space);

    void write_table() const;

    /// Writes cells.csv and the solution, unless there is no result or they are up to date.
    void write_result();

    const std::filesystem::path path;
    const Communicator all;
    const std::vector<std::string> inputs;
    const std::string parameters;
    const std::vector<DerivedField> fields;
    std::optional<FolderLock> lock; ///< on rank 0
    bool has_checkpoint = false, has_earlier_results = false, claimed = false;
    Checkpoint checkpoint;
    std::optional<Result> result;
    Clock::time_point last_writing = Clock::now();
    double seconds_of_writing = 0;
  };
} // namespace hpmin::internal
