#pragma once

#include "output/checkpoint.h"

namespace hpmin::internal
{
  /// When a run writes which of its files. All functions are collective.
  class OutputFolder
  {
  public:
    /// Makes the folder, and leaves the files in it as they are.
    OutputFolder(std::filesystem::path folder, const Communicator &all);

    std::filesystem::path checkpoint_path() const { return path / "checkpoint.bin"; }
    bool has_checkpoint() const;

    /// Replaces the files of an earlier run, but for its checkpoint. `parameters` is the text of
    /// parameters.prm, which stays as it is if it is the problem file itself.
    void claim(const std::filesystem::path &problem_file, const std::string &parameters,
               const std::string &table);
    bool is_claimed() const { return claimed; }

    /// Makes the space's solution the run's result. It is copied, as the next cycle changes the
    /// space in place and may be given up half way.
    void keep_result(const AdaptiveSpace &space);

    /// Writes what is due after a cycle.
    void record(const Checkpoint &checkpoint, const AdaptiveSpace &space);

    /// Writes cells.csv and the solution, unless there is no result or they are up to date.
    void write_result();

    void write_summary(const std::string &text) const;

  private:
    struct Result
    {
      std::vector<Cell> cells; ///< the owned ones
      unsigned n_components;
      bool is_written = false;
    };

    void write_table(const std::string &table) const;

    const std::filesystem::path path;
    const Communicator all;
    bool claimed = false;
    std::optional<Result> result;
    Clock::time_point last_writing = Clock::now();
    double seconds_of_writing = 0;
  };
} // namespace hpmin::internal
