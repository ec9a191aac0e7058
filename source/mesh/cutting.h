#pragma once

#include "energy/straight_jumps.h"
#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /**
   * Cuts a mesh of triangles along some lines, from boundary to boundary, so it stays conforming.
   * Triangles cannot be halved in one direction, so refinement alone would follow a jump only at an
   * algebraic rate.
   *
   * A line that crosses a curved cell is left out, and so are those after the hundredth and those
   * that would make more than `max_cells`. There is no result if nothing is cut.
   */
  std::optional<CoarseMesh> cut_along(const CoarseMesh &mesh,
                                      const std::vector<LinearFunction> &lines,
                                      std::size_t max_cells);
} // namespace hpmin::internal
