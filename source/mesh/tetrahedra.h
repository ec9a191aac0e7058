#pragma once

#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /**
   * Cuts the hexahedra, prisms and pyramids of a mesh into tetrahedra, without new vertices. Each
   * solid and each quadrilateral becomes a fan around its lowest node, so neighbours agree. A
   * diagonal bends where its face is curved or warped. Throws an InputError above the second order.
   */
  RawMesh cut_into_tetrahedra(const RawMesh &raw);
} // namespace hpmin::internal
