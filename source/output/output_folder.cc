#include "output/output_folder.h"

#include "base/files.h"
#include "base/text.h"
#include "output/results.h"
#include "output/vtu.h"

namespace hpmin::internal
{
  OutputFolder::OutputFolder(std::filesystem::path folder, const Communicator &all)
    : path(std::move(folder)), all(all)
  {
    all.on_root(
      [&]
      {
        std::error_code error;
        std::filesystem::create_directories(path, error);
        if (error)
          throw InputError(concat(printable(path.string(), 400),
                                  ": cannot make the output folder (", error.message(),
                                  "). Choose another with --output."));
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
  }

  bool OutputFolder::has_checkpoint() const
  {
    std::error_code error;
    return all.any(std::filesystem::exists(checkpoint_path(), error));
  }

  void OutputFolder::claim(const std::filesystem::path &problem_file, const std::string &parameters,
                           const std::string &table)
  {
    all.on_root(
      [&]
      {
        for (const char *const name :
             {"summary.json", "cells.csv", "solution.vtu", "solution.pvtu"})
          std::filesystem::remove(path / name);
        for (unsigned r = 0; std::filesystem::remove(path / concat("solution.", r, ".vtu"));)
          ++r;
        if (std::error_code error;
            !std::filesystem::equivalent(problem_file, path / "parameters.prm", error))
          write_file(path / "parameters.prm", parameters);
      });
    write_table(table);
    claimed = true;
  }

  void OutputFolder::keep_result(const AdaptiveSpace &space)
  {
    const auto first = space.mesh.cells.begin();
    result = Result{{first, first + space.mesh.n_owned}, space.n_components};
  }

  void OutputFolder::record(const Checkpoint &checkpoint, const AdaptiveSpace &space)
  {
    write_table(checkpoint.table);
    write_checkpoint(checkpoint_path(), checkpoint, space);

    // A long run leaves a recent solution even if it is killed, for a twentieth of its time.
    if (all.any(seconds_since(last_writing) > std::max(10., 20 * seconds_of_writing)))
      write_result();
  }

  void OutputFolder::write_summary(const std::string &text) const
  {
    all.on_root([&] { write_file(path / "summary.json", text); });
  }

  void OutputFolder::write_table(const std::string &table) const
  {
    all.on_root([&] { write_file(path / "convergence.csv", table); });
  }

  void OutputFolder::write_result()
  {
    if (!result || result->is_written)
      return;
    const Clock::time_point start = Clock::now();
    write_cells(path / "cells.csv", result->cells, all);
    write_solution(path, result->cells, result->n_components, all);
    result->is_written = true;
    seconds_of_writing = seconds_since(start);
    last_writing = Clock::now();
  }
} // namespace hpmin::internal
