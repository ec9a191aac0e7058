#include "output/output_folder.h"

#include "base/machine.h"
#include "base/text.h"
#include "base/threads.h"
#include "output/result_files.h"
#include "output/vtu.h"

namespace hpmin::internal
{
  OutputFolder::OutputFolder(const Output &output, Identity identity, const Communicator &all,
                             std::vector<std::string> inputs, std::string parameters,
                             std::vector<DerivedField> fields)
    : path(output.folder), all(all), inputs(std::move(inputs)), parameters(std::move(parameters)),
      fields(std::move(fields))
  {
    checkpoint.identity = std::move(identity);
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

  void OutputFolder::restore(AdaptiveSpace &space)
  {
    const Identity identity = checkpoint.identity;
    checkpoint = read_checkpoint(checkpoint_path(), identity, space);
    checkpoint.identity = identity;
    keep_result(space);
  }

  void OutputFolder::claim()
  {
    all.on_root(
      [&]
      {
        if (has_earlier_results && !resumes())
          move_to_previous(path, inputs);
        std::error_code error;
        std::filesystem::remove(path / "summary.json", error);
      });
    claimed = true;
    write_table();
    all.on_root(
      [&]
      {
        if (!parameters.empty() && !is_among(inputs, path / "parameters.prm"))
          write_file(path / "parameters.prm", parameters);
      });
  }

  void OutputFolder::keep_result(const AdaptiveSpace &space)
  {
    const auto first = space.mesh.cells.begin();
    result = Result{{first, first + space.mesh.n_owned}, space.n_components};
  }

  void OutputFolder::record(const Cycle &cycle, const Row &row, const AdaptiveLoop &loop,
                            const AdaptiveSpace &space)
  {
    if (!claimed)
      claim();
    keep_result(space);
    checkpoint.cycle = cycle;
    checkpoint.seconds = loop.seconds;
    checkpoint.had_to_rise = loop.follows_a_rise();
    checkpoint.is_anisotropic = loop.is_anisotropic();
    append_row(checkpoint.table, row);
    write_checkpoint(checkpoint_path(), checkpoint, space);
    write_table(); // only now, as its first row says that the folder has results to keep

    // A long run leaves a recent solution even if it is killed, for a twentieth of its time.
    if (all.any(seconds_since(last_writing) > std::max(10., 20 * seconds_of_writing)))
      write_result();
  }

  void OutputFolder::finish(const Verdict &verdict, const Phases &seconds,
                            const std::vector<std::string> &notices)
  {
    if (shows_earlier_run())
      return;
    if (!claimed)
      claim();
    write_result();
    const std::string text = summary(verdict, checkpoint.table, seconds, notices, all.size(),
                                     thread_limit(), all.max(peak_megabytes()));
    all.on_root([&] { write_file(path / "summary.json", text); });
  }

  void OutputFolder::write_table() const
  {
    all.on_root([&] { write_file(path / "convergence.csv", checkpoint.table); });
  }

  void OutputFolder::write_result()
  {
    if (!result || result->is_written)
      return;
    const Clock::time_point start = Clock::now();
    write_cells(path / "cells.csv", result->cells, all);
    write_solution(path, result->cells, result->n_components, fields, all);
    all.on_root([&] { remove_other_solutions(path, all.size()); });
    result->is_written = true;
    seconds_of_writing = seconds_since(start);
    last_writing = Clock::now();
  }
} // namespace hpmin::internal
