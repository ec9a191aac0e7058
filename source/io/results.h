#pragma once

// The text files of a run. doc/output.md describes them.

#include "driver/adaptive_loop.h"
#include "solve/errors.h"

#include <filesystem>

namespace hpmin::internal
{
  /// The columns of one row of the convergence table, with their names.
  using Row = std::vector<std::pair<std::string, std::string>>;

  Row make_row(const Cycle &cycle, std::optional<double> exact_energy,
               const std::optional<Errors> &errors);

  /// Appends a row to the text of convergence.csv, after the header if it is the first.
  void append_row(std::string &table, const Row &row);

  /// Collective. Makes the folder, and throws an InputError unless it is writable.
  void make_folder(const std::filesystem::path &folder, const Communicator &communicator);

  /// Removes the files that a run writes at its end, lest they be taken for this run's.
  void remove_results(const std::filesystem::path &folder);

  /// Collective.
  void write_cells(const std::filesystem::path &path, const Space &space);

  const char *name_of(StopReason reason);

  /// The content of summary.json. The figures are the last row of `table`.
  std::string summary(const std::string &stop_reason, const std::string &table,
                      const Phases &seconds, unsigned n_ranks, unsigned n_threads,
                      double peak_megabytes);
} // namespace hpmin::internal
