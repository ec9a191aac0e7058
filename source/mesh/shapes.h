#pragma once

// The built-in domains.

#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// Its sides are left, right, bottom, top, back and front, with the ids 0 to 5.
  CoarseMesh make_box(unsigned dim, const Box &box, const std::array<unsigned, 3> &subdivisions,
                      CellChoice cells);

  /// (-1, 1)^2 without [0, 1) x (-1, 0]. The mesh is symmetric about y = -x.
  CoarseMesh make_l_shape(CellChoice cells);

  /// (-1, 1)^3 without [0, 1)^3.
  CoarseMesh make_fichera(CellChoice cells = CellChoice::automatic);

  /// The unit ball.
  CoarseMesh make_ball(unsigned dim, CellChoice cells);
} // namespace hpmin::internal
