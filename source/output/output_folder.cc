#include "output/output_folder.h"

#include "base/files.h"
#include "base/machine.h"
#include "base/text.h"
#include "base/threads.h"
#include "output/vtu.h"

namespace hpmin::internal
{
  OutputFolder::OutputFolder(const Output &output, Identity identity, const Communicator &all,
                             std::vector<DerivedField> fields)
    : path(output.folder), all(all), fields(std::move(fields))
  {
    checkpoint.identity = std::move(identity);
    all.on_root(
      [&]
      {
        std::error_code error;
        std::filesystem::create_directories(path, error);
        if (error)
          throw InputError(concat(printable(path.string(), 400),
                                  ": cannot make the output folder (", error.message(),
                                  "). Choose another one."));
      });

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
        for (const char *const name :
             {"summary.json", "cells.csv", "solution.vtu", "solution.pvtu"})
          std::filesystem::remove(path / name);
        for (unsigned r = 0; std::filesystem::remove(path / concat("solution.", r, ".vtu"));)
          ++r;
      });
    write_table();
    claimed = true;
  }

  void OutputFolder::write_parameters(const std::filesystem::path &problem_file,
                                      const std::string &text) const
  {
    all.on_root(
      [&]
      {
        if (std::error_code error;
            !std::filesystem::equivalent(problem_file, path / "parameters.prm", error))
          write_file(path / "parameters.prm", text);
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
    keep_result(space);
    checkpoint.cycle = cycle;
    checkpoint.seconds = loop.seconds;
    checkpoint.had_to_rise = loop.follows_a_rise();
    checkpoint.is_anisotropic = loop.is_anisotropic();
    append_row(checkpoint.table, row);
    write_table();
    write_checkpoint(checkpoint_path(), checkpoint, space);

    // A long run leaves a recent solution even if it is killed, for a twentieth of its time.
    if (all.any(seconds_since(last_writing) > std::max(10., 20 * seconds_of_writing)))
      write_result();
  }

  void OutputFolder::finish(const std::string &stop_reason, const Phases &seconds)
  {
    write_result();
    const std::string text = summary(stop_reason, checkpoint.table, seconds, all.size(),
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
    result->is_written = true;
    seconds_of_writing = seconds_since(start);
    last_writing = Clock::now();
  }
} // namespace hpmin::internal
