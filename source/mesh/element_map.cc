#include "mesh/element_map.h"

namespace hpmin::internal
{
  namespace
  {
    /// The edges of an element, then its quadrilateral faces if it is a solid.
    std::vector<std::vector<unsigned>> edges_and_faces(const RawMesh::Element &element)
    {
      if (element.is_prism())
        return {{0, 1}, {1, 2}, {0, 2}, {3, 4},       {4, 5},       {3, 5},
                {0, 3}, {1, 4}, {2, 5}, {0, 1, 3, 4}, {1, 2, 4, 5}, {0, 2, 3, 5}};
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

    /// The polynomial that is 0 at the first i whole numbers, and 1 at i. The Lagrange polynomials
    /// of a simplex are products of these in its barycentric coordinates.
    double lagrange_factor(const int i, const double t)
    {
      double product = 1;
      for (int m = 0; m < i; ++m)
        product *= (t - m) / (m + 1);
      return product;
    }
  } // namespace

  VertexSet support(const RawMesh::Element &element, const VertexWeights &weights)
  {
    std::vector<unsigned> nodes;
    for (unsigned v = 0; v < element.vertices.size(); ++v)
      if (weights[v] > 0)
        nodes.push_back(element.vertices[v]);
    return vertex_set(nodes);
  }

  ElementMap::ElementMap(const RawMesh &raw, const RawMesh::Element &element)
    : raw(raw), element(element)
  {
    if (raw.middles.empty() || element.order > 1)
      return;
    for (const std::vector<unsigned> &corners : edges_and_faces(element))
    {
      VertexWeights centre{};
      for (const unsigned v : corners)
        centre[v] = 1. / double(corners.size());
      const auto middle = raw.middles.find(support(element, centre));
      if (middle == raw.middles.end())
        continue;

      // Files round their coordinates, so straight edges look slightly bent.
      const Position &node = raw.nodes[middle->second], flat = (*this)(centre);
      if (norm(node - flat) > 1e-9 * norm(flat - raw.nodes[element.vertices[corners[0]]]))
        bulges.push_back({corners, node - flat});
    }
  }

  // It is quadratic, and 1 in the middle. In the directions in which the element is a product, it
  // fades linearly.
  double ElementMap::bubble(const std::vector<unsigned> &corners,
                            const VertexWeights &weights) const
  {
    const unsigned first = corners[0], last = corners.back();
    const double product = (corners.size() == 2 ? 4 : 16) * weights[first] * weights[last];
    if (element.is_simplex() || (element.is_prism() && corners.size() == 4))
      return product;
    double nearness = 0;
    for (const unsigned v : corners)
      nearness += weights[v];
    if (element.is_prism() && first / 3 == last / 3)
      nearness += weights[first / 3 * 9 + 3 - first - last]; // the third corner of that triangle
    return nearness > 0 ? product / nearness : 0;
  }

  Position ElementMap::through_lattice(const VertexWeights &weights) const
  {
    Position t{}; // in the coordinates of the lattice
    for (const auto &[node, place] : element.lattice)
      for (unsigned v = 0; v < element.vertices.size(); ++v)
        for (unsigned d = 0; d < 3 && node == element.vertices[v]; ++d)
          t[d] += weights[v] * place[d];

    // The element is a product of simplices, and only the first can be more than an interval.
    const unsigned n_joint = element.is_simplex() ? element.dim : element.is_prism() ? 2 : 1;
    const Position &origin = raw.nodes[element.vertices[0]];
    Position x = origin;
    for (const auto &[node, place] : element.lattice)
    {
      double value = 1;
      for (unsigned first = 0, end = n_joint; first < element.dim; first = end++)
      {
        int place_left = int(element.order);
        double t_left = element.order;
        for (unsigned d = first; d < end; place_left -= place[d], t_left -= t[d], ++d)
          value *= lagrange_factor(place[d], t[d]);
        value *= lagrange_factor(place_left, t_left);
      }
      x = x + value * (raw.nodes[node] - origin);
    }
    return x;
  }

  Position ElementMap::operator()(const VertexWeights &weights) const
  {
    if (element.order > 1)
      return through_lattice(weights);
    Position x{};
    for (unsigned v = 0; v < element.vertices.size(); ++v)
      x = x + weights[v] * raw.nodes[element.vertices[v]];
    for (const auto &[corners, offset] : bulges)
      x = x + bubble(corners, weights) * offset;
    return x;
  }
} // namespace hpmin::internal
