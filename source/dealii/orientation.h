#pragma once

#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// Whether the cells that share an edge agree on its direction. deal.II needs that of
  /// quadrilaterals, and gives p4est a wrong connectivity for hexahedra without it.
  bool has_consistent_edges(const CoarseMesh &mesh);

  /// Turns hypercubes so that they do, and returns whether that is possible. It always is in 2D.
  bool orient_edges(CoarseMesh &mesh);
} // namespace hpmin::internal
