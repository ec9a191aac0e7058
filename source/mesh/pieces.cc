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
    const auto are_one = [](DisjointSets &sets, const Touch &touch)
    { return sets.find_set(touch.faces[0].first) == sets.find_set(touch.faces[1].first); };
    const std::vector<Touch> touches = find_touches(mesh, boundary);

    Seams seams;
    DisjointSets joined = pieces;
    for (const Touch &touch : touches)
      if (touch.kind == Touch::Kind::matching && !are_one(pieces, touch))
      {
        seams.joinable.push_back(touch);
        joined.union_set(touch.faces[0].first, touch.faces[1].first);
      }

    // A wedge is a notch or a sharp edge of one piece, or where two part from each other. If it is
    // all that two have in common, one has more nodes on a curve than the other.
    std::vector<Touch> within;
    for (const Touch &touch : touches)
      if (are_one(pieces, touch))
      {
        if (touch.kind == Touch::Kind::matching || touch.kind == Touch::Kind::flush)
          within.push_back(touch);
      }
      else if (!seams.mismatch &&
               (touch.kind == Touch::Kind::wedge ? !are_one(joined, touch)
                                                 : touch.kind != Touch::Kind::matching))
        seams.mismatch = touch;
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
