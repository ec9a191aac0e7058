#pragma once

#include "element/geometry.h"

namespace hpmin::internal
{
  /// A face on the boundary.
  struct BoundaryFace
  {
    std::vector<unsigned> vertices;
    Polynomial geometry;
  };

  /// The pairs of vertices that a translation takes from one set of faces to another. If there is
  /// none that takes each face to a face, this throws an InputError that says where.
  std::vector<std::pair<unsigned, unsigned>>
  match_vertices(const std::vector<BoundaryFace> &first, const std::vector<BoundaryFace> &second);
} // namespace hpmin::internal
