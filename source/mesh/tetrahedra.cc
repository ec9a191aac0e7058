#include "mesh/tetrahedra.h"

#include "base/text.h"
#include "mesh/element_map.h"
#include "mesh/face_groups.h"

namespace hpmin::internal
{
  namespace
  {
    using Nodes = std::vector<unsigned>;

    std::size_t lowest_of(const Nodes &nodes)
    {
      return std::min_element(nodes.begin(), nodes.end()) - nodes.begin();
    }

    std::vector<Nodes> triangles_of(const Nodes &face)
    {
      if (face.size() == 3)
        return {face};
      const std::size_t k = lowest_of(face);
      return {{face[k], face[k ^ 1], face[k ^ 3]}, {face[k], face[k ^ 2], face[k ^ 3]}};
    }

    /// Lets the diagonal from a hypercube's lowest node pass through its centre, unless a straight
    /// one stays in it.
    void bend_diagonal(const RawMesh::Element &box, const RawMesh &raw, RawMesh &cut)
    {
      const Nodes &nodes = box.vertices;
      const std::size_t first = lowest_of(nodes), last = nodes.size() - 1 - first;
      const VertexSet diagonal = vertex_set({nodes[first], nodes[last]});
      if (const auto given = raw.middles.find(vertex_set(nodes)); given != raw.middles.end())
        return void(cut.middles[diagonal] = given->second);

      const ElementMap map(raw, box);
      const auto edge = [&](const std::size_t v)
      { return raw.nodes[nodes[v]] - raw.nodes[nodes[0]]; };
      const Position normal = cross(edge(1), edge(2));
      const bool is_warped =
        box.dim == 2 && std::abs(dot(normal, edge(3))) > 1e-9 * norm(normal) * norm(edge(3));
      VertexWeights centre{};
      std::fill_n(centre.begin(), nodes.size(), 1. / double(nodes.size()));
      if ((is_warped || map.degree() > 1) &&
          cut.middles.try_emplace(diagonal, cut.nodes.size()).second)
        cut.nodes.push_back(map(centre));
    }
  } // namespace

  RawMesh cut_into_tetrahedra(const RawMesh &raw)
  {
    RawMesh cut = raw;
    cut.elements.clear();
    cut.notices.emplace_back(
      "each hexahedron is split into 6 tetrahedra, each prism into 3 and each pyramid into 2");
    for (const RawMesh::Element &element : raw.elements)
    {
      const auto add = [&](Nodes nodes) {
        cut.elements.push_back({element.dim, std::move(nodes), element.tags, element.label});
      };
      if (element.dim < 2 || element.is_simplex())
        cut.elements.push_back(element);
      else if (element.order > 1)
        throw InputError(concat(raw.origin, ": element ", element.label, " has the order ",
                                element.order,
                                ", and cannot be cut into tetrahedra. Mesh with the order 1 or 2, "
                                "or with tetrahedra alone."));
      else if (element.dim == 2)
        for (Nodes &triangle : triangles_of(element.vertices))
        {
          add(std::move(triangle));
          cut.elements.back().role = element.role;
          cut.elements.back().normal = normal_of(element, raw);
        }
      else
      {
        const unsigned tip = element.vertices[lowest_of(element.vertices)];
        for (const Nodes &face : faces_of(element))
        {
          if (face.size() == 4)
            bend_diagonal({2, face, {}}, raw, cut);
          if (std::count(face.begin(), face.end(), tip) == 0)
            for (const Nodes &triangle : triangles_of(face))
              add({tip, triangle[0], triangle[1], triangle[2]});
        }
        if (element.vertices.size() == 8)
          bend_diagonal(element, raw, cut);
      }
    }
    if (cut.elements.size() > max_coarse_cells)
      throw InputError(concat(raw.origin,
                              ": after splitting, the mesh would have more than the limit of ",
                              max_coarse_cells, " elements. Start from a coarser one."));
    return cut;
  }
} // namespace hpmin::internal
