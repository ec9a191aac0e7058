#pragma once

// Reference cells. Vertices and faces are numbered as in deal.II.

#include "element/position.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace hpmin::internal
{
  /// The value of a hypercube is its dimension.
  enum class Shape : std::uint8_t
  {
    point,
    interval,
    quadrilateral,
    hexahedron,
    triangle,
    tetrahedron
  };

  constexpr unsigned n_shapes = 6;

  inline bool is_simplex(const Shape shape)
  {
    return shape >= Shape::triangle;
  }

  inline unsigned dimension(const Shape shape)
  {
    return unsigned(shape) - (is_simplex(shape) ? 2 : 0);
  }

  /// The vertex that lies one unit from vertex 0 in a direction.
  inline unsigned vertex_along(const Shape shape, const unsigned direction)
  {
    return is_simplex(shape) ? direction + 1 : 1U << direction;
  }

  inline Position centroid(const Shape shape)
  {
    Position x{};
    std::fill_n(x.begin(), dimension(shape), 1. / (is_simplex(shape) ? dimension(shape) + 1 : 2));
    return x;
  }

  /// A near point of the reference cell that keeps a margin from its faces.
  Position keep_inside(Position unit, Shape shape, double margin = 0);

  /// Whether each of several directions can be halved alone, and can have a degree of its own.
  inline bool has_directions(const Shape shape)
  {
    return shape == Shape::quadrilateral || shape == Shape::hexahedron;
  }

  /// "(x, y)", for messages.
  std::string describe(const Position &position, unsigned dim);

  /// An affine map from a reference cell onto a part of another. All its numbers are dyadic
  /// fractions, so they can be compared exactly.
  struct Embedding
  {
    Position origin{};
    std::array<Position, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}; ///< images of the unit vectors

    Position operator()(const Position &x) const;

    /// First `inner`, then this map.
    Embedding operator*(const Embedding &inner) const;

    /// The map that sends the vertices of a shape to `images`.
    static Embedding through(Shape shape, const Position *images);
  };

  /// A vertex, an edge, a face or the interior of a reference cell.
  struct Entity
  {
    Shape shape;
    std::vector<unsigned> vertices; ///< ascending, which is the order of its own shape
    unsigned vertex_set;            ///< one bit a vertex

    bool contains(const Entity &other) const { return (other.vertex_set & ~vertex_set) == 0; }
  };

  /// The directions in which a cell is halved, one bit each. A simplex knows only none or all.
  using Cut = unsigned;

  /// Which child of a cut contains a child of the full cut.
  inline unsigned child_index(const Cut cut, const unsigned full_child)
  {
    unsigned index = 0;
    for (unsigned d = 3; d-- > 0;)
      if (cut >> d & 1)
        index = 2 * index + (full_child >> d & 1);
    return index;
  }

  struct ReferenceCell
  {
    unsigned dim;
    std::vector<Position> vertices;
    std::vector<Entity> entities;  ///< by dimension: the vertices first, the interior last
    std::vector<unsigned> faces;   ///< indices of entities
    std::vector<Position> normals; ///< outward, as long as the face is large
    std::array<std::vector<Embedding>, 8> children; ///< by cut. A simplex's corners come first

    Cut full_cut() const { return (1U << dim) - 1; }
    unsigned interior() const { return entities.size() - 1; }
    const Entity &face(const unsigned f) const { return entities[faces[f]]; }

    /// The map from an entity's own reference cell into this one.
    Embedding embedding(unsigned entity) const;

    /// Whether a point of the cell lies on a face.
    bool on_face(const Position &x, unsigned f) const;

    /// The first face on which all n points lie.
    std::optional<unsigned> common_face(const Position *points, std::size_t n) const;
  };

  const ReferenceCell &reference_cell(Shape shape);

  /// Such as "triangle".
  inline const char *name_of(const Shape shape)
  {
    constexpr std::array names = {"point",      "interval", "quadrilateral",
                                  "hexahedron", "triangle", "tetrahedron"};
    return names[unsigned(shape)];
  }

  inline const char *plural_name(const Shape shape)
  {
    constexpr std::array names = {"points",    "intervals", "quadrilaterals",
                                  "hexahedra", "triangles", "tetrahedra"};
    return names[unsigned(shape)];
  }
} // namespace hpmin::internal
