#pragma once

#include "mesh/splitting.h"
#include "mesh/touches.h"

namespace hpmin::internal
{
  /**
   * Gives the faces of a coarse mesh their ids from the groups of a raw one, and lists the parts.
   * The mesh must have its cells, and an entry for each face on its boundary.
   *
   * An inner face is in its group with one bank. That is the bank of the material which has more
   * of the group's faces, so the normal of a body's skin points out of the body. Of two that have
   * as many it is the lower one, and inside one material the file's normal decides.
   */
  void add_face_parts(const RawMesh &raw, const Splitter &splitter, CoarseMesh &mesh);
} // namespace hpmin::internal
