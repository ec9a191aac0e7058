#include "mesh/face_groups.h"

namespace hpmin::internal
{
  namespace
  {
    /// Facets of one round surface meet at an angle with a larger cosine, which is about 46
    /// degrees.
    constexpr double cosine_between_facets = 0.7;

    Position mean_of(const std::vector<unsigned> &nodes, const RawMesh &raw)
    {
      Position x{};
      for (const unsigned node : nodes)
        x = x + 1. / double(nodes.size()) * raw.nodes[node];
      return x;
    }

    /// A face whose corners meet a condition may only span from one place that does to another, as
    /// the side of a thin plate does. Its centre tells, unless it is a facet of a round surface.
    std::set<std::size_t> faces_that_meet(const FaceGroups::Condition &condition,
                                          const std::vector<RawMesh::Element> &faces,
                                          const RawMesh &raw)
    {
      const auto is_in = [&](const std::vector<bool> &has_node, const std::size_t i)
      {
        return std::all_of(faces[i].vertices.begin(), faces[i].vertices.end(),
                           [&](const unsigned node) { return has_node[node]; });
      };
      std::vector<Position> centres;
      centres.reserve(faces.size());
      for (const RawMesh::Element &face : faces)
        centres.push_back(mean_of(face.vertices, raw));
      const std::vector<bool> has_node = condition(raw.nodes), has_centre = condition(centres);

      std::set<std::size_t> sure, doubtful, facets;
      std::vector<bool> is_of_sure(raw.nodes.size());
      std::multimap<unsigned, std::size_t> at_node;
      for (std::size_t i = 0; i < faces.size(); ++i)
        if (is_in(has_node, i))
          for (const unsigned node : faces[i].vertices)
          {
            (has_centre[i] ? sure : doubtful).insert(i);
            is_of_sure[node] = is_of_sure[node] || has_centre[i];
            at_node.emplace(node, i);
          }
      for (const std::size_t i : doubtful)
        for (const unsigned node : faces[i].vertices)
          for (auto [other, end] = at_node.equal_range(node); other != end; ++other)
            if (other->second != i && !is_in(is_of_sure, i) &&
                std::abs(dot(faces[i].normal, faces[other->second].normal)) > cosine_between_facets)
              facets.insert(i);
      sure.merge(facets);
      return sure.empty() ? doubtful : sure;
    }
  } // namespace

  std::vector<std::vector<unsigned>> faces_of(const RawMesh::Element &element)
  {
    std::vector<std::vector<unsigned>> faces;
    if (element.is_pyramid())
      faces = {{0, 1, 2, 3}, {0, 1, 4}, {1, 3, 4}, {3, 2, 4}, {2, 0, 4}};
    else if (element.is_prism())
      faces = {{0, 1, 2}, {3, 4, 5}, {0, 1, 3, 4}, {1, 2, 4, 5}, {0, 2, 3, 5}};
    else
    {
      const ReferenceCell &reference =
        reference_cell(Shape(element.dim + (element.is_simplex() ? 2 : 0)));
      for (unsigned f = 0; f < reference.faces.size(); ++f)
        faces.push_back(reference.face(f).vertices);
    }
    for (std::vector<unsigned> &face : faces)
      for (unsigned &v : face)
        v = element.vertices[v];
    return faces;
  }

  Position normal_through(const std::vector<Position> &corners)
  {
    const Position normal =
      corners.size() == 1
        ? Position{1}
        : cross(corners[1] - corners[0],
                corners.size() == 2 ? Position{0, 0, 1} : corners[2] - corners[0]);
    return inverse_or_zero(norm(normal)) * normal;
  }

  Position normal_of(const RawMesh::Element &face, const RawMesh &raw)
  {
    std::vector<Position> corners;
    corners.reserve(face.vertices.size());
    for (const unsigned node : face.vertices)
      corners.push_back(raw.nodes[node]);
    return face.normal != Position{} ? face.normal : normal_through(corners);
  }

  bool points_forwards(const Position &normal)
  {
    return dot(normal, {1, 1.01e-3, 1.02e-6}) > 0;
  }

  FaceGroups::FaceGroups(RawMesh &raw) : raw(raw), dim(raw.dim())
  {
    // Gmsh 2.2 repeats an element for each of its physical groups.
    std::set<VertexSet> seen;
    std::map<VertexSet, RawMesh::Element> met_once;
    for (const RawMesh::Element &cell : raw.elements)
      if (cell.dim == dim && dim > 0 && seen.insert(vertex_set(cell.vertices)).second)
        for (const std::vector<unsigned> &face : faces_of(cell))
          if (const auto [entry, is_new] = met_once.emplace(vertex_set(face), side_of(cell, face));
              !is_new)
          {
            RawMesh::Element &inner = inner_faces.emplace_back(std::move(entry->second));
            inner.normal = (points_forwards(inner.normal) ? 1 : -1) * inner.normal;
            inner.role = RawMesh::Element::any_face;
            met_once.erase(entry);
          }
    for (auto &entry : met_once)
      outer_faces.emplace_back(std::move(entry.second)).role = RawMesh::Element::outer_face;
  }

  RawMesh::Element FaceGroups::side_of(const RawMesh::Element &cell,
                                       std::vector<unsigned> face) const
  {
    const Position outwards = mean_of(face, raw) - mean_of(cell.vertices, raw);
    RawMesh::Element side{dim - 1, std::move(face), {}, cell.label};
    const Position normal = normal_of(side, raw);
    side.normal = std::copysign(1., dot(normal, outwards)) * normal;
    side.role = RawMesh::Element::side_of_a_cell;
    return side;
  }

  std::vector<RawMesh::Element> FaceGroups::select(const std::vector<bool> &has_node,
                                                   const bool inner) const
  {
    std::vector<RawMesh::Element> selected;
    for (const RawMesh::Element &face : inner ? inner_faces : outer_faces)
      if (raw.is_within(face, has_node))
        selected.push_back(face);
    return selected;
  }

  std::vector<RawMesh::Element> FaceGroups::select(const std::vector<Condition> &alternatives,
                                                   const bool inner) const
  {
    const std::vector<RawMesh::Element> &faces = inner ? inner_faces : outer_faces;
    std::set<std::size_t> places;
    for (const Condition &condition : alternatives)
      places.merge(faces_that_meet(condition, faces, raw));
    std::vector<RawMesh::Element> selected;
    selected.reserve(places.size());
    for (const std::size_t i : places)
      selected.push_back(faces[i]);
    return selected;
  }

  bool FaceGroups::is_outer(const std::vector<unsigned> &face) const
  {
    const auto found = std::partition_point(
      outer_faces.begin(), outer_faces.end(),
      [&](const RawMesh::Element &other) { return vertex_set(other.vertices) < vertex_set(face); });
    return found != outer_faces.end() && vertex_set(found->vertices) == vertex_set(face);
  }

  unsigned FaceGroups::add(const std::string &name, const std::vector<RawMesh::Element> &members)
  {
    const unsigned tag = raw.add_group(dim - 1, name);
    for (const RawMesh::Element &member : members)
      raw.elements.emplace_back(member).tags = {tag};
    return tag;
  }
} // namespace hpmin::internal
