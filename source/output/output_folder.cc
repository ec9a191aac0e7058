#include "output/output_folder.h"

#include "output/result_files.h"
#include "output/vtu.h"
#include "space/solution_file.h"

namespace hpmin::internal
{
  OutputFolder::OutputFolder(const Output &output, const Communicator &all,
                             std::vector<std::string> inputs, std::string parameters)
    : path(output.folder), all(all), inputs(std::move(inputs)), parameters(std::move(parameters))
  {
    all.on_root(
      [&]
      {
        refuse_to_overwrite(this->inputs, path);
        std::error_code error;
        std::filesystem::create_directories(path, error);
        if (error)
          fail_to("make the output folder", path, error);
        lock.emplace(path);
        has_earlier_results = has_results(path, this->inputs);
      });
    has_earlier_results = all.any(has_earlier_results);

    // Each rank will write its piece of the solution, and should not learn at the end that it
    // cannot.
    all.together(
      [&]
      {
        const std::filesystem::path probe = path / concat(".writable.", all.rank());
        write_file(probe, "");
        std::filesystem::remove(probe);
      });

    std::error_code error;
    has_checkpoint = output.resume && all.any(std::filesystem::exists(checkpoint_path(), error));
  }

  void OutputFolder::claim(const ConvergenceTable &table)
  {
    const auto take_over = [&]
    {
      if (has_earlier_results && !resumes())
        move_to_previous(path, inputs);
      std::error_code error;
      for (const char *const name : {"summary.json", solution_file_name}) // of a run that has ended
        std::filesystem::remove(path / name, error);
    };
    all.on_root(take_over);
    claimed = true;
    all.on_root([&] { write_file(path / "convergence.csv", table.text()); });
    if (!parameters.empty())
      all.on_root(
        [&]
        {
          if (!is_among(inputs, path / "parameters.prm"))
            write_file(path / "parameters.prm", parameters);
        });
  }

  void OutputFolder::record(const Snapshot &result, const Identity &identity,
                            const ConvergenceTable &table)
  {
    if (!claimed)
      claim(ConvergenceTable());
    const Checkpoint checkpoint{identity, table.text()};
    write_checkpoint(checkpoint_path(), checkpoint, result, all);

    // Only now, as its first row says that the folder has results to keep.
    all.on_root([&] { write_file(path / "convergence.csv", checkpoint.table); });

    // A long run leaves a recent solution even if it is killed, for a twentieth of its time.
    if (all.any(seconds_since(last_writing) > std::max(10., 20 * seconds_of_writing)))
      write_result(result);
  }

  std::string OutputFolder::begin_steps(const Doubles &values, const std::size_t n_done)
  {
    steps.emplace(path, values, all);
    return n_done > 0 ? steps->keep(n_done) : "";
  }

  void OutputFolder::record_step(const std::string &rows, const Snapshot &result,
                                 const ConvergenceTable &table,
                                 const std::optional<Checkpoint> &checkpoint)
  {
    if (!claimed)
      claim(ConvergenceTable());
    steps.value().add(rows, result);
    if (checkpoint)
      write_checkpoint(checkpoint_path(), *checkpoint, result, all);
    all.on_root([&] { write_file(path / "convergence.csv", table.text()); });
  }

  void OutputFolder::finish(const Snapshot *result, const ConvergenceTable &table,
                            const bool is_claimed, const std::string &summary)
  {
    if (shows_earlier_run())
      return;
    if (!claimed)
      claim(table);
    if (result)
    {
      write_result(*result);
      write_solution_file(path / solution_file_name, result->cells, result->cycle.estimate,
                          is_claimed, all);
    }
    all.on_root([&] { write_file(path / "summary.json", summary); });
  }

  void OutputFolder::write_result(const Snapshot &result)
  {
    if (written_cycle == result.cycle.number)
      return;
    const Clock::time_point start = Clock::now();
    write_cells(path / "cells.csv", result.cells, all);
    if (steps)
      return steps->finish();
    write_solution(path, "solution", result, all);
    all.on_root([&] { remove_other_solutions(path, all.size()); });
    written_cycle = result.cycle.number;
    seconds_of_writing = seconds_since(start);
    last_writing = Clock::now();
  }
} // namespace hpmin::internal
