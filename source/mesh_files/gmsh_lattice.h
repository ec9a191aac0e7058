#pragma once

#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// Where the nodes of one of Gmsh's complete elements lie, in the order of the file. The element
  /// is told by its dimension and its number of corners.
  std::vector<LatticePoint> gmsh_lattice(unsigned dim, unsigned n_corners, int order);
} // namespace hpmin::internal
