#pragma once

// The text files of a run. doc/output.md describes them.

#include "driver/adaptive_loop.h"
#include "integrals/errors.h"

#include <filesystem>

namespace hpmin::internal
{
  /// The columns of one row of the convergence table, with their names.
  using Row = std::vector<std::pair<std::string, std::string>>;

  Row make_row(const Cycle &cycle, std::optional<double> exact_energy,
               const std::optional<Errors> &errors);

  /// Appends a row to the text of convergence.csv, after the header if it is the first.
  void append_row(std::string &table, const Row &row);

  /// The last row in the text of convergence.csv. It is empty if there is none.
  Row last_row(const std::string &table);

  /// The DoFs, estimates and seconds of the rows in the text of convergence.csv.
  std::vector<Cycle> read_history(const std::string &table);

  /// Collective. Each rank passes the cells that it owns.
  void write_cells(const std::filesystem::path &path, const std::vector<Cell> &cells,
                   const Communicator &communicator);

  const char *name_of(StopReason reason);

  /// How a run has ended.
  struct Verdict
  {
    std::string stop_reason;
    bool is_global; ///< the energy is certain to be convex, so no other minimiser is lower
  };

  /// The content of summary.json. The figures are the last row of `table`.
  std::string summary(const Verdict &verdict, const std::string &table, const Phases &seconds,
                      const std::vector<std::string> &notices, unsigned n_ranks, unsigned n_threads,
                      double peak_megabytes);
} // namespace hpmin::internal
