#pragma once

// Reference cells. Vertices and faces are numbered as in deal.II.

#include "element/position.h"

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
    triangle
  };

  constexpr unsigned n_shapes = 5;

  inline unsigned dimension(const Shape shape)
  {
    return shape == Shape::triangle ? 2 : unsigned(shape);
  }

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

  /// The directions in which a cell is halved, one bit each. A triangle knows only none or both.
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
    std::array<std::vector<Embedding>, 8> children; ///< by cut. A triangle's centre comes last

    Cut full_cut() const { return (1U << dim) - 1; }
    unsigned interior() const { return entities.size() - 1; }
    const Entity &face(const unsigned f) const { return entities[faces[f]]; }

    /// Whether a point of the cell lies on a face.
    bool on_face(const Position &x, unsigned f) const;

    /// The first face on which all n points lie.
    std::optional<unsigned> common_face(const Position *points, std::size_t n) const;
  };

  const ReferenceCell &reference_cell(Shape shape);

  /// For messages, such as "triangles".
  inline const char *plural_name(const Shape shape)
  {
    constexpr std::array names = {"points", "intervals", "quadrilaterals", "hexahedra",
                                  "triangles"};
    return names[unsigned(shape)];
  }
} // namespace hpmin::internal
