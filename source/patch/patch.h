#pragma once

#include "mesh/coarse_mesh.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /**
   * A cell, cut into children, with pieces of its face neighbours: a small mesh of its own.
   *
   * A neighbour of the same size is cut to match the children, which is the paper's green
   * refinement. So is a finer one, in the directions in which it is not finer. Of a coarser one we
   * take the part of the cell's own size, and of the deeper ones among finer ones the near half.
   * Each piece has the geometry and the solution of the cell that it comes from.
   *
   * The pieces of hypercubes are turned to line up with the centre. So the numbering of a patch
   * depends only on the kinds of its neighbours, whatever the orientation of the mesh.
   *
   * A tetrahedron stays whole, and has the cells around its edges as its other pieces.
   */
  struct Patch
  {
    LocalMesh mesh;
    unsigned n_children;         ///< they come first, in the order of ReferenceCell::children
    std::vector<unsigned> sides; ///< for each piece after them, the centre's face that it lies at
  };

  /// The cell must be owned. Its neighbours may be ghosts.
  Patch extract_patch(const LocalMesh &mesh, unsigned cell, Cut cut);

  /// The pieces of a hypercube that is cut in all directions. Where the patch ends inside the
  /// domain, its faces get an id.
  CoarseMesh coarse_mesh_of(const Patch &patch, unsigned held_id);
} // namespace hpmin::internal
