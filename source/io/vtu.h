#pragma once

#include "space/space.h"

#include <filesystem>

namespace hpmin::internal
{
  /**
   * Collective. Writes solution.vtu, or with several ranks a piece for each and solution.pvtu.
   * A cell is drawn as a lattice with as many intervals as its degree. Coordinates keep double
   * precision, which deal.II's writer does not, and which the smallest cells need.
   */
  void write_solution(const std::filesystem::path &folder, const Space &space);
} // namespace hpmin::internal
