#include "mesh/shapes.h"

#include "mesh/face_groups.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    using Index = std::array<unsigned, 3>;

    /// A lattice of cells, the first direction running fastest, with its sides as tagged faces.
    RawMesh lattice(const unsigned dim, const Box &box, Index n)
    {
      std::fill(n.begin() + dim, n.end(), 0);
      const Index strides = {1, n[0] + 1, (n[0] + 1) * (n[1] + 1)};
      const ReferenceCell &reference = reference_cell(Shape(dim));
      RawMesh raw;
      raw.origin = "Mesh/Shape";
      std::vector<RawMesh::Element> sides;
      for (unsigned node = 0; node < strides[2] * (n[2] + 1); ++node)
      {
        const Index i = {node % strides[1], node % strides[2] / strides[1], node / strides[2]};
        Position &x = raw.nodes.emplace_back();
        bool starts_cell = true;
        for (unsigned d = 0; d < dim; ++d)
        {
          const double t = double(i[d]) / n[d];
          x[d] = (1 - t) * box.lower[d] + t * box.upper[d];
          starts_cell &= i[d] < n[d];
        }
        if (!starts_cell)
          continue;

        const auto element = [&](const Entity &entity)
        {
          RawMesh::Element result{dimension(entity.shape), {}, {}, raw.elements.size()};
          for (const unsigned v : entity.vertices)
            result.vertices.push_back(node + (v & 1) + (v >> 1 & 1) * strides[1] +
                                      (v >> 2) * strides[2]);
          return result;
        };
        raw.elements.push_back(element(reference.entities.back()));
        for (unsigned f = 0; f < 2 * dim; ++f)
          if (i[f / 2] == (f % 2 ? n[f / 2] - 1 : 0))
            sides.emplace_back(element(reference.face(f))).tags = {f};
      }
      raw.elements.insert(raw.elements.end(), sides.begin(), sides.end());
      return raw;
    }

    /// (-1, 1)^dim without one of its 2^dim cells. In 2D each is turned so that the diagonal
    /// from its first vertex passes the origin by. That leaves the fewest triangles to be graded.
    RawMesh notched_cube(const unsigned dim, const unsigned missing)
    {
      RawMesh raw = lattice(dim, {{-1, -1, -1}, {1, 1, 1}}, {2, 2, 2});
      raw.elements.resize(1U << dim);
      for (unsigned c = 0; c < raw.elements.size() && dim == 2; ++c)
      {
        const std::vector<unsigned> vertices = raw.elements[c].vertices;
        for (unsigned v = 0; v < 4; ++v)
          raw.elements[c].vertices[v] = vertices[v ^ c ^ 2];
      }
      raw.elements.erase(raw.elements.begin() + missing);
      return raw;
    }

    RawMesh finish(RawMesh raw, const unsigned dim)
    {
      raw.names.try_emplace({dim - 1, 0}, "boundary");
      raw.names.try_emplace({dim, 0}, "domain");
      raw.is_built_in = true;
      if (raw.elements.back().dim == dim)
        for (RawMesh::Element face :
             FaceGroups(raw).select(std::vector<bool>(raw.nodes.size(), true), false))
          raw.elements.emplace_back(std::move(face)).tags = {0};
      return raw;
    }
  } // namespace

  RawMesh make_box(const unsigned dim, const Box &box, const Index &subdivisions)
  {
    RawMesh raw = lattice(dim, box, subdivisions);
    for (unsigned f = 0; f < 2 * dim; ++f)
      raw.names[{dim - 1, f}] = std::array{"left", "right", "bottom", "top", "back", "front"}[f];
    return finish(std::move(raw), dim);
  }

  RawMesh make_l_shape()
  {
    return finish(notched_cube(2, 1), 2);
  }

  RawMesh make_fichera()
  {
    return finish(notched_cube(3, 7), 3);
  }

  RawMesh make_ball(const unsigned dim)
  {
    if (dim == 1)
      return make_box(1, {{-1}, {1}}, {2});

    // A cube in the middle, and a cell between each of its faces and the sphere.
    const double half_width = 0.5 / std::sqrt(dim);
    RawMesh raw =
      lattice(dim, {{-half_width, -half_width, -half_width}, {half_width, half_width, half_width}},
              {1, 1, 1});
    const unsigned n = raw.nodes.size();
    for (unsigned v = 0; v < n; ++v)
      raw.nodes.push_back(2 * raw.nodes[v]);
    for (RawMesh::Element &element : raw.elements)
      if (element.dim < dim)
      {
        element = {dim, element.vertices, {}};
        for (unsigned v = 0; v < n / 2; ++v)
          element.vertices.push_back(element.vertices[v] + n);
      }
    raw.is_round = true;
    return finish(std::move(raw), dim);
  }
} // namespace hpmin::internal
