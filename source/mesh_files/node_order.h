#pragma once

// Where the nodes of an element of some order lie, in the order of a file. The element is told by
// its dimension and its number of corners.

#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// For Gmsh's complete elements.
  std::vector<LatticePoint> gmsh_lattice(unsigned dim, unsigned n_corners, int order);

  /// For VTK's Lagrange cells, in an XML file of version 1.0. Later versions swap two edges of a
  /// hexahedron, and their readers convert. Those of other programs take only this version.
  std::vector<LatticePoint> vtk_lattice(unsigned dim, unsigned n_corners, int order);
} // namespace hpmin::internal
