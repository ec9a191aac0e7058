#pragma once

// A piece of a mesh is a set of cells that hang together by their faces.

#include "mesh/raw_mesh.h"
#include "mesh/touches.h"

#include <boost/pending/disjoint_sets.hpp>

namespace hpmin::internal
{
  using DisjointSets = boost::disjoint_sets_with_storage<>;

  /// What the touches of a mesh's boundary with itself stand for.
  struct Seams
  {
    /// Between two pieces, with faces that match. Merging their twins would join the pieces.
    std::vector<Touch> joinable;

    /// One between faces that do not match, as at a hanging node.
    std::optional<Touch> mismatch;

    /// One between the sides of a slit in one piece.
    std::optional<Touch> crack;
  };

  /**
   * A slit has a node of the file on each of its sides at some place, such as its mouth. Without
   * that, one piece's faces lie on each other because its cells do not conform.
   */
  Seams find_seams(const CoarseMesh &mesh, const std::vector<CellFace> &boundary,
                   DisjointSets &pieces, const NodeOf &node_of);

  /// The mesh with the twin nodes of these touches merged.
  RawMesh with_twins_merged(RawMesh raw, const std::vector<Touch> &touches, const NodeOf &node_of);
} // namespace hpmin::internal
