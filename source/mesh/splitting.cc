#include "mesh/splitting.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Whether a vertex belongs to the entity that extends from a corner in some directions.
    bool is_spanned(const RawMesh::Element &element, const unsigned corner,
                    const unsigned directions, const unsigned v)
    {
      const auto in_simplex = [&](const unsigned n)
      { return v % n == corner % n || (directions >> ((v + 2 * n - corner - 1) % n) & 1); };
      if (element.is_prism())
        return in_simplex(3) && (v / 3 == corner / 3 || directions >= 4);
      return element.is_simplex() ? in_simplex(element.dim + 1) : ((v ^ corner) & ~directions) == 0;
    }
  } // namespace

  Splitter::Splitter(const RawMesh &raw, const Method method, CoarseMesh &mesh)
    : raw(raw), method(method), mesh(mesh)
  {
  }

  std::vector<std::vector<Splitter::Weights>>
  Splitter::pieces(const RawMesh::Element &element) const
  {
    const unsigned n = element.vertices.size();
    std::vector<Weights> own(n);
    for (unsigned v = 0; v < n; ++v)
      own[v][v] = 1;
    if (method == Method::diagonal && n == 4)
    {
      // The shorter diagonal, and of two equal ones that from the first vertex.
      const auto node = [&](const unsigned v) { return raw.nodes[element.vertices[v]]; };
      if (norm(node(0) - node(3)) <= 1.000001 * norm(node(1) - node(2)))
        return {{own[0], own[1], own[3]}, {own[0], own[3], own[2]}};
      return {{own[0], own[1], own[2]}, {own[3], own[2], own[1]}};
    }
    if (method != Method::corners)
      return {own};

    // The vertices of a corner's hypercube are the centres of the entities around that corner.
    std::vector<std::vector<Weights>> result(n);
    for (unsigned corner = 0; corner < n; ++corner)
      for (unsigned directions = 0; directions < 1U << element.dim; ++directions)
      {
        Weights &weights = result[corner].emplace_back();
        double count = 0;
        for (unsigned v = 0; v < n; ++v)
          count += weights[v] = is_spanned(element, corner, directions, v);
        for (double &weight : weights)
          weight /= count;
      }
    return result;
  }

  unsigned Splitter::vertex(const RawMesh::Element &element, const ElementMap &map,
                            const Weights &corner)
  {
    const auto [entry, is_new] =
      vertex_at.try_emplace(support(element, corner), mesh.vertices.size());
    if (is_new)
    {
      Position &x = mesh.vertices.emplace_back(map(corner));
      std::fill(x.begin() + element.dim, x.end(), 0.);
    }
    return entry->second;
  }

  CoarseMesh::Cell Splitter::make_cell(const RawMesh::Element &element, const ElementMap &map,
                                       const std::vector<Weights> &corners)
  {
    const unsigned dim = element.dim;
    CoarseMesh::Cell cell;
    for (const Weights &corner : corners)
      cell.vertices.push_back(vertex(element, map, corner));
    if (map.degree() == 1)
      return cell;

    const std::vector<Position> &points = quadrature(nodes(mesh.shape, map.degree())).points;
    Doubles values(dim * points.size());
    for (std::size_t q = 0; q < points.size(); ++q)
    {
      const Doubles shares = evaluate_modes(mesh.shape, 1, points[q]);
      Weights weights{};
      for (unsigned v = 0; v < corners.size(); ++v)
        add_scaled(weights.data(), shares[v], corners[v].data(), weights.size());
      const Position x = map(weights);
      for (unsigned d = 0; d < dim; ++d)
        values[d * points.size() + q] = x[d];
    }
    Polynomial curved = interpolate(mesh.shape, map.degree(), values);
    for (unsigned v = 0; v < corners.size(); ++v)
      std::copy_n(mesh.vertices[cell.vertices[v]].begin(), dim, &curved(v, 0));
    if (map.degree() > 2) // files round their coordinates, so straight cells look slightly bent
      curved.set_degree(
        std::max(1U, significant_degree(curved, 1e-9 * bounding_box(curved).diameter())));
    if (curved.degree > 1)
      cell.curved = std::move(curved);
    return cell;
  }

  std::vector<CoarseMesh::Cell> Splitter::cells(const RawMesh::Element &element)
  {
    const ElementMap map(raw, element);
    std::vector<CoarseMesh::Cell> result;
    for (std::vector<Weights> &corners : pieces(element))
    {
      if (mesh.shape == Shape::tetrahedron)
      {
        std::multimap<unsigned, Weights> sorted;
        for (const Weights &corner : corners)
          sorted.emplace(vertex(element, map, corner), corner);
        std::transform(sorted.begin(), sorted.end(), corners.begin(),
                       [](const auto &entry) { return entry.second; });
      }
      CoarseMesh::Cell cell = make_cell(element, map, corners);
      if (mesh.shape != Shape::tetrahedron && determinant_at_centre(mesh.geometry(cell)) < 0)
      {
        for (unsigned v = 0; v + 1 < corners.size(); v += 2)
          std::swap(corners[v], corners[v + 1]);
        cell = make_cell(element, map, corners);
      }
      result.push_back(std::move(cell));
    }
    return result;
  }

  std::vector<VertexSet> Splitter::faces(const RawMesh::Element &element) const
  {
    std::vector<VertexSet> result;
    for (const std::vector<Weights> &corners : pieces(element))
    {
      std::vector<unsigned> vertices;
      for (const Weights &corner : corners)
        if (const auto entry = vertex_at.find(support(element, corner)); entry != vertex_at.end())
          vertices.push_back(entry->second);
      if (vertices.size() == corners.size())
        result.push_back(vertex_set(vertices));
    }
    return result;
  }

  NodeOf Splitter::nodes_of_vertices() const
  {
    NodeOf result(mesh.vertices.size());
    for (const auto &[nodes, vertex] : vertex_at)
      if (nodes[1] >= raw.nodes.size())
        result[vertex] = nodes[0];
    return result;
  }
} // namespace hpmin::internal
