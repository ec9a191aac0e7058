#pragma once

// The built-in domains.

#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// Its sides are left, right, bottom, top, back and front, with the ids 0 to 5.
  RawMesh make_box(unsigned dim, const Box &box, const std::array<unsigned, 3> &subdivisions);

  /// (-1, 1)^2 without [0, 1) x (-1, 0]. The mesh is symmetric about y = -x.
  RawMesh make_l_shape();

  /// (-1, 1)^3 without [0, 1)^3.
  RawMesh make_fichera();

  /// The unit ball.
  RawMesh make_ball(unsigned dim);
} // namespace hpmin::internal
