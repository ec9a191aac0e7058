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

    /// How far a face may miss it, as a share of its size.
    double slack = 0;
  };

  /// The plane of a face, if it has one.
  std::optional<Plane> plane_of(const Polynomial &face);

  /**
   * Moves the faces onto their surfaces, and bends the cells to follow. Flat faces of the boundary,
   * and between materials, stay in their planes. Throws an InputError if a surface is far from its
   * faces, or inverts a cell.
   */
  void curve(CoarseMesh &mesh, const std::vector<Surface> &surfaces);
} // namespace hpmin::internal
