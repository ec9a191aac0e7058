#include "element/shape.h"

#include "base/text.h"

#include <algorithm>
#include <bitset>

namespace hpmin::internal
{
  namespace
  {
    Entity make_entity(const Shape shape, const std::vector<unsigned> &vertices)
    {
      unsigned set = 0;
      for (const unsigned v : vertices)
        set |= 1U << v;
      return {shape, vertices, set};
    }

    std::vector<Embedding> halves(const Cut cut, const unsigned n_vertices)
    {
      std::vector<Embedding> children;
      for (unsigned corner = 0; corner < n_vertices; ++corner)
        if ((corner & ~cut) == 0)
        {
          Embedding &child = children.emplace_back();
          for (unsigned d = 0; d < 3; ++d)
          {
            child.origin[d] = 0.5 * (corner >> d & 1);
            child.axes[d][d] = (cut >> d & 1) ? 0.5 : 1;
          }
        }
      return children;
    }

    /// The entity that extends from the vertex `origin` in a set of directions.
    Entity span(const unsigned origin, const unsigned directions)
    {
      std::vector<unsigned> vertices;
      for (unsigned v = 0; v < 8; ++v)
        if ((v & ~directions) == origin)
          vertices.push_back(v);
      return make_entity(Shape(std::bitset<3>(directions).count()), vertices);
    }

    ReferenceCell make_hypercube(const unsigned dim)
    {
      ReferenceCell cell{};
      cell.dim = dim;
      const unsigned n = 1U << dim;
      for (unsigned v = 0; v < n; ++v)
      {
        cell.vertices.push_back({double(v & 1), double(v >> 1 & 1), double(v >> 2)});
        cell.children[v] = halves(v, n);
      }

      for (const unsigned directions : {0, 1, 2, 4, 3, 5, 6, 7})
        for (unsigned origin = 0; origin < n && directions < n; ++origin)
          if ((origin & directions) == 0)
            cell.entities.push_back(span(origin, directions));

      for (unsigned f = 0; f < 2 * dim; ++f)
      {
        const Entity face = span((f % 2) << (f / 2), (n - 1) & ~(1U << (f / 2)));
        for (unsigned e = 0; e < cell.entities.size(); ++e)
          if (cell.entities[e].vertex_set == face.vertex_set)
            cell.faces.push_back(e);
        cell.normals.emplace_back()[f / 2] = f % 2 ? 1 : -1;
      }
      return cell;
    }

    ReferenceCell make_triangle()
    {
      ReferenceCell cell{};
      cell.dim = 2;
      cell.vertices = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}};
      for (unsigned v = 0; v < 3; ++v)
        cell.entities.push_back(make_entity(Shape::point, {v}));
      cell.entities.push_back(make_entity(Shape::interval, {0, 1}));
      cell.entities.push_back(make_entity(Shape::interval, {1, 2}));
      cell.entities.push_back(make_entity(Shape::interval, {0, 2}));
      cell.entities.push_back(make_entity(Shape::triangle, {0, 1, 2}));
      cell.faces = {3, 4, 5};
      cell.normals = {{0, -1, 0}, {1, 1, 0}, {-1, 0, 0}};

      // Every child is a scaled copy of its parent, the centre by the factor -1/2.
      cell.children[0] = {Embedding()};
      cell.children[3] = halves(3, 4);
      cell.children[3][3].axes = {{{-0.5, 0, 0}, {0, -0.5, 0}, {0, 0, 1}}};
      return cell;
    }

    ReferenceCell make_tetrahedron()
    {
      ReferenceCell cell{};
      cell.dim = 3;
      cell.vertices = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
      for (unsigned v = 0; v < 4; ++v)
        cell.entities.push_back(make_entity(Shape::point, {v}));

      // In this order each face meets its edges as a triangle does.
      for (const auto &[a, b] : {std::pair(0U, 1U), {1, 2}, {0, 2}, {2, 3}, {1, 3}, {0, 3}})
        cell.entities.push_back(make_entity(Shape::interval, {a, b}));
      for (const std::vector<unsigned> &face :
           {std::vector<unsigned>{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}})
        cell.entities.push_back(make_entity(Shape::triangle, face));
      cell.entities.push_back(make_entity(Shape::tetrahedron, {0, 1, 2, 3}));
      cell.faces = {10, 11, 12, 13};
      cell.normals = {{0, 0, -1}, {0, -1, 0}, {-1, 0, 0}, {1, 1, 1}};

      // The children of Bey (1995), whose descendants have at most three shapes. Each of their
      // vertices is the middle of two of the parent's.
      cell.children[0] = {Embedding()};
      for (const char *const child : {"00 01 02 03", "01 11 12 13", "02 12 22 23", "03 13 23 33",
                                      "01 02 03 13", "01 02 12 13", "02 03 13 23", "02 12 13 23"})
      {
        std::array<Position, 4> corners{};
        for (std::size_t v = 0; v < 4; ++v)
          corners[v] =
            0.5 * (cell.vertices[child[3 * v] - '0'] + cell.vertices[child[3 * v + 1] - '0']);
        cell.children[7].push_back(Embedding::through(Shape::tetrahedron, corners.data()));
      }
      return cell;
    }
  } // namespace

  Position keep_inside(Position unit, const Shape shape, const double margin)
  {
    const unsigned dim = dimension(shape);
    const auto clamp = [&](const double shift)
    {
      for (unsigned d = 0; d < 3; ++d)
        unit[d] = d >= dim ? 0 : unit[d] - shift > margin ? unit[d] - shift : margin;
    };
    clamp(0);

    // Each round takes the point onto the slanted face, or one more coordinate to its margin.
    for (unsigned round = 0; round < dim && is_simplex(shape); ++round)
      if (const double excess = unit[0] + unit[1] + unit[2] - (1 - margin); excess > 0)
        clamp(excess / double(std::count_if(unit.begin(), unit.end(),
                                            [&](const double x) { return x > margin; })));
    for (double &coordinate : unit)
      coordinate = std::min(coordinate, 1 - margin);
    return unit;
  }

  std::string describe(const Position &position, const unsigned dim)
  {
    std::string text = "(";
    for (unsigned d = 0; d < dim; ++d)
      text += concat(d > 0 ? ", " : "", position[d]);
    return text + ")";
  }

  Position Embedding::operator()(const Position &x) const
  {
    return origin + x[0] * axes[0] + x[1] * axes[1] + x[2] * axes[2];
  }

  Embedding Embedding::operator*(const Embedding &inner) const
  {
    const Embedding linear{{}, axes};
    return {(*this)(inner.origin),
            {linear(inner.axes[0]), linear(inner.axes[1]), linear(inner.axes[2])}};
  }

  Embedding Embedding::through(const Shape shape, const Position *images)
  {
    Embedding map{images[0], {}};
    for (unsigned axis = 0; axis < dimension(shape); ++axis)
      map.axes[axis] = images[vertex_along(shape, axis)] - images[0];
    return map;
  }

  Embedding ReferenceCell::embedding(const unsigned entity) const
  {
    std::array<Position, 8> corners{};
    for (unsigned v = 0; v < entities[entity].vertices.size(); ++v)
      corners[v] = vertices[entities[entity].vertices[v]];
    return Embedding::through(entities[entity].shape, corners.data());
  }

  bool ReferenceCell::on_face(const Position &x, const unsigned f) const
  {
    return dot(normals[f], x - vertices[face(f).vertices[0]]) == 0;
  }

  std::optional<unsigned> ReferenceCell::common_face(const Position *points,
                                                     const std::size_t n) const
  {
    for (unsigned f = 0; f < faces.size(); ++f)
      if (std::all_of(points, points + n, [&](const Position &x) { return on_face(x, f); }))
        return f;
    return std::nullopt;
  }

  const ReferenceCell &reference_cell(const Shape shape)
  {
    static const std::array<ReferenceCell, n_shapes> cells = {
      make_hypercube(0), make_hypercube(1), make_hypercube(2),
      make_hypercube(3), make_triangle(),   make_tetrahedron()};
    return cells[unsigned(shape)];
  }
} // namespace hpmin::internal
