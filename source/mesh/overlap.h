#pragma once

#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// The share of their width by which cells or faces must overlap for that to count. Straight
  /// cells on the two sides of a curve overlap a little, and so do those with rounded coordinates.
  constexpr double least_overlap = 0.01;

  /// Two cells of which one reaches into the other. Cells that only touch, as along a crack, are
  /// never reported. The mesh's boundary must be known.
  std::optional<std::pair<unsigned, unsigned>> find_overlap(const CoarseMesh &mesh);
} // namespace hpmin::internal
