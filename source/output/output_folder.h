#pragma once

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
    /// Makes the folder, and leaves the files in it as they are.
    OutputFolder(const Output &output, Identity identity, const Communicator &all,
                 std::vector<DerivedField> fields = {});

    /// Whether the run is to go on from a checkpoint, and there is one.
    bool resumes() const { return has_checkpoint; }
    std::filesystem::path checkpoint_path() const { return path / "checkpoint.bin"; }

    /// Reads the checkpoint into a space that holds the run's first mesh.
    void restore(AdaptiveSpace &space);

    /// The last finished cycle, with the table up to it. That is empty if there is none.
    const Checkpoint &last() const { return checkpoint; }

    /// Replaces the files of an earlier run, but for its checkpoint.
    void claim();
    bool is_claimed() const { return claimed; }

    /// Writes parameters.prm, unless that is the problem file itself.
    void write_parameters(const std::filesystem::path &problem_file, const std::string &text) const;

    /// Makes a cycle the run's result, and writes what is due after it.
    void record(const Cycle &cycle, const Row &row, const AdaptiveLoop &loop,
                const AdaptiveSpace &space);

    /// Writes the result, if there is one, and then the summary.
    void finish(const std::string &stop_reason, const Phases &seconds);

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
    const std::vector<DerivedField> fields;
    bool has_checkpoint = false, claimed = false;
    Checkpoint checkpoint;
    std::optional<Result> result;
    Clock::time_point last_writing = Clock::now();
    double seconds_of_writing = 0;
  };
} // namespace hpmin::internal
