#include "mesh/pieces.h"

#include <utility>

namespace hpmin::internal
{
  namespace
  {
    /// Sorts the touches within pieces. Those that hang together by vertices form one seam.
    void find_cracks(const CoarseMesh &mesh, const std::vector<Touch> &touches,
                     const NodeOf &node_of, Seams &seams)
    {
      const auto vertices = [&](const CellFace &face)
      { return mesh.face(mesh.cells[face.first], face.second); };
      DisjointSets of_vertex(touches.empty() ? 0 : mesh.vertices.size());
      const auto seam = [&](const Touch &touch)
      { return of_vertex.find_set(vertices(touch.faces[0])[0]); };
      for (const Touch &touch : touches)
        for (const CellFace &face : touch.faces)
          for (const unsigned v : vertices(face))
            if (v < mesh.vertices.size())
              of_vertex.union_set(v, seam(touch));

      std::set<unsigned> slits;
      for (const Touch &touch : touches)
        for (const auto &[v, w] : touch.twins)
          if (node_of[v] && node_of[w])
            slits.insert(seam(touch));
      for (const Touch &touch : touches)
        if (auto &first = slits.count(seam(touch)) > 0 ? seams.crack : seams.mismatch; !first)
          first = touch;
    }
  } // namespace

  Seams find_seams(const CoarseMesh &mesh, const std::vector<CellFace> &boundary,
                   DisjointSets &pieces, const NodeOf &node_of)
  {
    const auto pieces_of = [&](const Touch &touch) {
      return std::set{pieces.find_set(touch.faces[0].first), pieces.find_set(touch.faces[1].first)};
    };
    const std::vector<Touch> touches = find_touches(mesh, boundary);

    Seams seams;
    std::set<std::set<unsigned>> joined;
    for (const Touch &touch : touches)
      if (touch.kind == Touch::Kind::matching && pieces_of(touch).size() == 2)
        joined.insert(pieces_of(seams.joinable.emplace_back(touch)));

    // A wedge is a notch in one piece, or where two part from each other. If it is all that two
    // have in common, one has more nodes on a curve than the other.
    std::vector<Touch> within;
    for (const Touch &touch : touches)
    {
      const std::set<unsigned> both = pieces_of(touch);
      const bool is_wedge = touch.kind == Touch::Kind::wedge;
      if (both.size() == 1 && !is_wedge)
        within.push_back(touch);
      else if (both.size() == 2 && !seams.mismatch &&
               (is_wedge ? joined.count(both) == 0 : touch.kind != Touch::Kind::matching))
        seams.mismatch = touch;
    }
    find_cracks(mesh, within, node_of, seams);
    return seams;
  }

  RawMesh with_twins_merged(RawMesh raw, const std::vector<Touch> &touches, const NodeOf &node_of)
  {
    DisjointSets twins(raw.nodes.size());
    for (const Touch &touch : touches)
      for (const auto &[v, w] : touch.twins)
        if (node_of[v] && node_of[w])
          twins.union_set(*node_of[v], *node_of[w]);

    for (RawMesh::Element &element : raw.elements)
    {
      for (unsigned &node : element.vertices)
        node = twins.find_set(node);
      for (auto &entry : element.lattice)
        entry.first = twins.find_set(entry.first);
    }
    for (const auto &[corners, middle] : std::exchange(raw.middles, {}))
    {
      std::vector<unsigned> merged;
      for (const unsigned node : corners)
        if (node < raw.nodes.size())
          merged.push_back(twins.find_set(node));
      raw.middles.emplace(vertex_set(merged), middle);
    }
    return raw;
  }
} // namespace hpmin::internal
