#pragma once

#include "base/text.h"
#include "mesh/coarse_mesh.h"
#include "mesh/surface_fit.h"

namespace hpmin::internal
{
  /// The true shape of some faces of a mesh.
  struct Surface
  {
    LevelSet function;
    std::set<VertexSet> faces;
    Located place; ///< for messages
  };

  /**
   * Moves the faces onto their surfaces, and bends the cells to follow. Flat faces of the boundary,
   * and between materials, stay in their planes. Throws an InputError if a surface is far from its
   * faces, or inverts a cell.
   */
  void curve(CoarseMesh &mesh, const std::vector<Surface> &surfaces);
} // namespace hpmin::internal
