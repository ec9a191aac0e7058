#pragma once

// Where the nodes of a raw mesh lie.

#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// Moves a mesh that lies in another plane of the coordinates into that of x and y, or one along
  /// another axis onto that of x. Its notices say so.
  void lay_flat(RawMesh &raw);

  /// Throws an InputError unless the factor is positive and keeps the coordinates in their range.
  void scale(RawMesh &raw, double factor);
} // namespace hpmin::internal
