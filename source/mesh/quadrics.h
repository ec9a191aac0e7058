#pragma once

#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /**
   * The curved faces of a file meet at small angles, at which a stress has no limit. Where all the
   * nodes of a smooth patch of them lie on one quadric, such as a cylinder or a sphere, this bends
   * the patch onto it. No node moves. For a mesh of tetrahedra.
   */
  void follow_quadrics(CoarseMesh &mesh);
} // namespace hpmin::internal
