#pragma once

#include "base/communicator.h"
#include "driver/snapshot.h"
#include "energy/requests.h"

#include <filesystem>

namespace hpmin::internal
{
  /**
   * Collective. Writes NAME.vtu, or with several ranks a piece for each and NAME.pvtu.
   * A cell is drawn as a lattice with as many intervals as its degree. Coordinates keep double
   * precision, which deal.II's writer does not, and which the smallest cells need.
   */
  void write_solution(const std::filesystem::path &folder, const std::string &name,
                      const Snapshot &result, const std::vector<DerivedField> &fields,
                      const Communicator &communicator);
} // namespace hpmin::internal
