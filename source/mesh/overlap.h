#pragma once

#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// Two cells of which one reaches into the other by more than 1 % of that one's width. Cells that
  /// only touch, as along a crack, are never reported. The mesh's boundary must be known.
  std::optional<std::pair<unsigned, unsigned>> find_overlap(const CoarseMesh &mesh);
} // namespace hpmin::internal
