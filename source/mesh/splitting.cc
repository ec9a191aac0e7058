#include "mesh/splitting.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    double distance(const Position &a, const Position &b)
    {
      return Box{a, b}.diameter();
    }

    template <typename Weights>
    VertexSet support(const RawMesh::Element &element, const Weights &weights)
    {
      std::vector<unsigned> nodes;
      for (unsigned v = 0; v < element.vertices.size(); ++v)
        if (weights[v] > 0)
          nodes.push_back(element.vertices[v]);
      return vertex_set(nodes);
    }

    /// The edges of an element, then its quadrilateral faces if it is a hexahedron.
    std::vector<std::vector<unsigned>> edges_and_faces(const RawMesh::Element &element)
    {
      std::vector<std::vector<unsigned>> result;
      if (element.is_simplex())
        for (unsigned a = 0; a <= element.dim; ++a)
          for (unsigned b = 0; b < a; ++b)
            result.push_back({b, a});
      else
        for (const Entity &entity : reference_cell(Shape(element.dim)).entities)
          if (entity.shape != Shape::point && dimension(entity.shape) < element.dim)
            result.push_back(entity.vertices);
      return result;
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
      if (distance(node(0), node(3)) <= 1.000001 * distance(node(1), node(2)))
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
          count += weights[v] = element.is_simplex()
                                  ? v == corner || (directions >> ((v + n - corner - 1) % n) & 1)
                                  : ((v ^ corner) & ~directions) == 0;
        for (double &weight : weights)
          weight /= count;
      }
    return result;
  }

  std::vector<Splitter::Bulge> Splitter::bulges(const RawMesh::Element &element) const
  {
    std::vector<Bulge> result;
    if (raw.middles.empty())
      return result;
    for (const std::vector<unsigned> &corners : edges_and_faces(element))
    {
      Weights centre{};
      for (const unsigned v : corners)
        centre[v] = 1. / double(corners.size());
      const auto middle = raw.middles.find(support(element, centre));
      if (middle == raw.middles.end())
        continue;

      // Files round their coordinates, so straight edges look slightly bent.
      const Position &node = raw.nodes[middle->second], flat = position(element, result, centre);
      if (distance(node, flat) > 1e-9 * distance(flat, raw.nodes[element.vertices[corners[0]]]))
        result.push_back({corners, {node[0] - flat[0], node[1] - flat[1], node[2] - flat[2]}});
    }
    return result;
  }

  Position Splitter::position(const RawMesh::Element &element, const std::vector<Bulge> &bulges,
                              const Weights &weights) const
  {
    Position x{};
    for (unsigned v = 0; v < element.vertices.size(); ++v)
      add_scaled(x.data(), weights[v], raw.nodes[element.vertices[v]].data(), 3);
    for (const auto &[corners, offset] : bulges)
    {
      // The quadratic bubble that is 1 in the middle. On a hypercube it fades linearly.
      double bubble =
        (corners.size() == 2 ? 4 : 16) * weights[corners[0]] * weights[corners.back()];
      double nearness = 0;
      for (const unsigned v : corners)
        nearness += weights[v];
      if (!element.is_simplex() && nearness > 0)
        bubble /= nearness;
      add_scaled(x.data(), bubble, offset.data(), 3);
    }
    return x;
  }

  CoarseMesh::Cell Splitter::make_cell(const RawMesh::Element &element,
                                       const std::vector<Bulge> &bulges,
                                       const std::vector<Weights> &corners)
  {
    const unsigned dim = element.dim;
    CoarseMesh::Cell cell;
    for (const Weights &corner : corners)
    {
      const auto [entry, is_new] =
        vertex_at.try_emplace(support(element, corner), mesh.vertices.size());
      if (is_new)
      {
        Position &x = mesh.vertices.emplace_back(position(element, bulges, corner));
        std::fill(x.begin() + dim, x.end(), 0.);
      }
      cell.vertices.push_back(entry->second);
    }
    if (bulges.empty())
      return cell;

    const std::vector<Position> &points = quadrature(nodes(mesh.shape, 2)).points;
    Doubles values(dim * points.size());
    for (std::size_t q = 0; q < points.size(); ++q)
    {
      const Doubles shares = evaluate_modes(mesh.shape, 1, points[q]);
      Weights weights{};
      for (unsigned v = 0; v < corners.size(); ++v)
        add_scaled(weights.data(), shares[v], corners[v].data(), weights.size());
      const Position x = position(element, bulges, weights);
      for (unsigned d = 0; d < dim; ++d)
        values[d * points.size() + q] = x[d];
    }
    cell.curved = interpolate(mesh.shape, 2, values);
    return cell;
  }

  std::vector<CoarseMesh::Cell> Splitter::cells(const RawMesh::Element &element)
  {
    const std::vector<Bulge> curves = bulges(element);
    std::vector<CoarseMesh::Cell> result;
    for (std::vector<Weights> &corners : pieces(element))
    {
      CoarseMesh::Cell cell = make_cell(element, curves, corners);
      if (determinant_at_centre(mesh.geometry(cell)) < 0)
      {
        for (unsigned v = 0; v + 1 < corners.size(); v += 2)
          std::swap(corners[v], corners[v + 1]);
        cell = make_cell(element, curves, corners);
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
} // namespace hpmin::internal
