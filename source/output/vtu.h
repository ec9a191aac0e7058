#pragma once

#include "base/communicator.h"
#include "driver/snapshot.h"

#include <filesystem>

namespace hpmin::internal
{
  /**
   * Collective. Writes NAME.vtu, or with several ranks a piece for each and NAME.pvtu.
   * Each cell is a Lagrange cell of its own degree, with coordinates in the double precision that
   * the smallest cells need. deal.II's writer has neither.
   */
  void write_solution(const std::filesystem::path &folder, const std::string &name,
                      const Snapshot &result, const Communicator &communicator);

  /// The content of such a file for one rank.
  std::string vtu_text(const Snapshot &result);
} // namespace hpmin::internal
