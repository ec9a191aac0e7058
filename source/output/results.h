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

  /// The name of what goes with a quantity, such as "peak_estimate". Where another quantity has
  /// that, the suffix is repeated.
  std::string name_beside(const std::string &name, const std::string &suffix, const Cycle &cycle);

  /// Adds the quantities in their order and the eigenvalues, and then their estimates.
  void add_quantities(const Requests &requests, const Cycle &cycle, Row &row);

  /// The content of convergence.csv.
  class ConvergenceTable
  {
  public:
    explicit ConvergenceTable(const std::string &text = "");

    /// A column that some rows lack, as when a program has resumed another's run, has no numbers
    /// there.
    void append(const Row &row);

    /// Sets some columns of the last row.
    void amend(const Row &row);

    /// Gives each earlier value of the last row's quantities the estimate that follows from that
    /// row: their distance, plus its estimate. The goals keep their own.
    void estimate_in_hindsight(const Cycle &last, const std::vector<Goal> &goals);

    std::string text() const;
    bool empty() const { return rows.empty(); }

    /// It is empty if there is none.
    Row last_row() const;

    /// The DoFs, estimates and seconds of all rows.
    std::vector<Cycle> history() const;

  private:
    std::vector<std::string> names;
    std::vector<std::vector<std::string>> rows;
  };

  /// Collective. Each rank passes the cells that it owns.
  void write_cells(const std::filesystem::path &path, const std::vector<Cell> &cells,
                   const Communicator &communicator);

  const char *name_of(StopReason reason);

  /// How a run has ended.
  struct Verdict
  {
    std::string stop_reason;
    Shape shape;
    bool is_global; ///< the energy is certain to be convex, so no other minimiser is lower
    Phases seconds;
    std::vector<std::string> notices;
    Cycle last; ///< for the places of its quantities
  };

  /// Collective. The content of summary.json.
  std::string summary(const Verdict &verdict, const Row &last_row,
                      const Communicator &communicator);
} // namespace hpmin::internal
