#pragma once

// The file from which one run reads another's solution. doc/checkpoints.md has the layout.

#include "space/known_function.h"

#include <filesystem>

namespace hpmin::internal
{
  constexpr const char *solution_file_name = "solution.bin";

  /// Collective. Each rank passes the cells that it owns. `estimate` is their relative error.
  void write_solution_file(const std::filesystem::path &path, const std::vector<Cell> &cells,
                           double estimate, bool is_claimed, const Communicator &communicator);

  struct StoredSolution
  {
    std::shared_ptr<const KnownFunction> function;
    double estimate = 0;
    bool is_claimed = false; ///< its run has met the tolerance
  };

  /// Throws an InputError, with a clause for its message, if the file is damaged.
  StoredSolution read_solution_file(const std::filesystem::path &path);
} // namespace hpmin::internal
