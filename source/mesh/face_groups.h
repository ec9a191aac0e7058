#pragma once

// Groups of faces for a raw mesh that names them only by their nodes, or not at all.

#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// The nodes of each face of an element. Those of a quadrilateral are in our order.
  std::vector<std::vector<unsigned>> faces_of(const RawMesh::Element &element);

  /// The unit normal of a face, by the right-hand rule. That of an edge points to its right.
  Position normal_through(const std::vector<Position> &corners);

  /// The same, unless it has a normal of its own.
  Position normal_of(const RawMesh::Element &face, const RawMesh &raw);

  /// Whether a normal points towards larger x, or else y, or else z.
  bool points_forwards(const Position &normal);

  /// The faces of a raw mesh's cells. Groups are added to the mesh as elements with a new tag.
  class FaceGroups
  {
  public:
    explicit FaceGroups(RawMesh &raw);

    /// Tells for each of some points whether it meets a condition.
    using Condition = std::function<std::vector<bool>(const std::vector<Position> &)>;

    /// The faces on the boundary, or else the inner ones, that meet one of some conditions.
    std::vector<RawMesh::Element> select(const std::vector<Condition> &alternatives,
                                         bool inner) const;

    /// Likewise those that have all their nodes in a set.
    std::vector<RawMesh::Element> select(const std::vector<bool> &has_node, bool inner) const;

    bool is_outer(const std::vector<unsigned> &face) const;

    /// A face as it bounds one of the cells, with the normal out of that.
    RawMesh::Element side_of(const RawMesh::Element &cell, std::vector<unsigned> face) const;

    /// Returns the tag of the group.
    unsigned add(const std::string &name, const std::vector<RawMesh::Element> &members);

  private:
    RawMesh &raw;
    const unsigned dim;
    std::vector<RawMesh::Element> outer_faces; ///< in the order of their vertex sets
    std::vector<RawMesh::Element> inner_faces;
  };
} // namespace hpmin::internal
