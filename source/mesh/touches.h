#pragma once

#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// A cell, and the number of one of its faces.
  using CellFace = std::pair<unsigned, unsigned>;

  /// Two faces of the boundary that look at each other from no distance.
  struct Touch
  {
    enum class Kind
    {
      matching, ///< all their vertices coincide
      flush,    ///< they have an area in common
      crossing, ///< they meet or cut into each other, as chords of one curve do
      wedge     ///< they start from a common point, and part at an acute angle
    };

    Kind kind;
    std::array<CellFace, 2> faces;
    Position place;

    /// The vertices of the first face that coincide with one of the second, and are not that one.
    std::vector<std::pair<unsigned, unsigned>> twins;
  };

  /// Among the faces of the mesh's boundary, within the round-off of a file's coordinates.
  std::vector<Touch> find_touches(const CoarseMesh &mesh, const std::vector<CellFace> &boundary);
} // namespace hpmin::internal
