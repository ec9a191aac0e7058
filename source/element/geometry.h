#pragma once

// The geometry of a cell or a face is a Polynomial with one component for each coordinate.

#include "element/polynomial.h"

namespace hpmin::internal
{
  struct Box
  {
    Position lower, upper;

    double diameter() const { return norm(upper - lower); }
    Position centre() const { return 0.5 * (lower + upper); }
    void extend(const Position &x);

    Box widened(const double margin) const
    {
      return {lower - Position{margin, margin, margin}, upper + Position{margin, margin, margin}};
    }

    /// Whether the interiors meet, or in a direction where one box is flat, the closures.
    bool overlaps(const Box &other) const;
  };

  /// The q-th of n points, whose coordinates are given as fields.
  inline Position point_of(const double *fields, const unsigned dim, const std::size_t n,
                           const std::size_t q)
  {
    Position x{};
    for (unsigned d = 0; d < dim; ++d)
      x[d] = fields[d * n + q];
    return x;
  }

  /// The box around the vertices.
  Box bounding_box(const Polynomial &geometry);

  /// The same around a lattice of points too, if the cell is curved.
  Box enclosing_box(const Polynomial &geometry);

  /// How far a cell's first vertex is from the next one in a direction.
  double edge_length(const Polynomial &geometry, unsigned direction);

  /// The longest of these over the shortest, or for a tetrahedron its longest edge over its least
  /// height.
  double aspect_ratio(const Polynomial &geometry);

  /// Whether it is a tetrahedron so flat that it ties the traces on its faces to one polynomial.
  inline bool is_sliver(const Polynomial &geometry)
  {
    return geometry.shape == Shape::tetrahedron && aspect_ratio(geometry) > 100;
  }

  /// The length of the shortest edge at vertex 0.
  double thickness(const Polynomial &geometry);

  /// The round-off in a cell's points, relative to its width in the direction where that is worst.
  double round_off(const Polynomial &geometry);

  /// The image of a point of the reference cell, moved inside by a few units of round-off. A
  /// formula that jumps at the cell's face then has the branch that goes with the cell.
  Position just_inside(const Polynomial &geometry, const Position &unit);

  /// The directions in which the children of a cell would still have some digits for their size.
  Cut resolvable_cuts(const Polynomial &geometry);

  /// The highest degree that has a coefficient of at least a size.
  unsigned significant_degree(const Polynomial &geometry, double size);

  /// The degrees to which cells follow a manifold. On a quarter of a circle the first is off by
  /// 1e-12 of the radius, and on a sixth of a sphere the second by 2e-10.
  constexpr unsigned curved_degree_in_2d = 10, curved_degree_in_3d = 16;

  /// Whether the two highest of some degrees add next to nothing to the shape of a cell.
  inline bool has_converged(const Polynomial &geometry, const unsigned degree)
  {
    return significant_degree(geometry, 3e-8 * bounding_box(geometry).diameter()) + 2 <= degree;
  }

  /// Drops the highest modes while they are round-off, as they soon are on small cells. Those of a
  /// solid are dear, and go below 1e-10 of its size.
  void trim(Polynomial &geometry);

  /// The image of the reference cell's centroid.
  Position centre(const Polynomial &geometry);

  /// The Jacobian determinant at the centre of a cell.
  double determinant_at_centre(const Polynomial &geometry);

  /// Whether it is a tetrahedron of negative orientation. Other cells never have that.
  inline bool is_mirrored(const Polynomial &geometry)
  {
    return geometry.shape == Shape::tetrahedron && determinant_at_centre(geometry) < 0;
  }

  /// The factor, 1 or -1, that turns the normal of a cell's face outwards. See with_normals().
  double outward_sign(const Polynomial &cell, unsigned face);

  /// The outward normal at a point of a cell's face, as long as the map makes the face large there.
  Position stretched_normal(const Polynomial &geometry, const Position &unit, unsigned face);

  /// The coordinates of a rule's points on a face, and then those of its unit normal times `sign`.
  /// The parts of a face have the same sign.
  Doubles with_normals(const Polynomial &face, double sign, const Rule &rule);

  /// Turns the derivatives among some fields into physical ones. `geometry` holds the values and
  /// the derivatives of the position, at the same points and in the same directions.
  void to_physical(const Doubles &geometry, unsigned dim, Doubles &fields);

  /// The step of Newton's method from the reference point `unit` to the one whose image is x.
  Position newton_step(const Polynomial &geometry, const Position &unit, const Position &x);

  /// The points of a rule on a cell in space. Arrays hold one field for each leading index.
  struct MappedPoints
  {
    /// With the outward_sign() of a face, the normals follow the coordinates.
    MappedPoints(const Polynomial &geometry, const Rule &rule, double sign = 0);

    Position position(const std::size_t q) const { return point_of(x.data(), space_dim, size, q); }

    /// One point that stands for all, with the mean of the inverse Jacobian.
    MappedPoints mean() const;

    Rule rule;
    unsigned space_dim;
    std::size_t size;
    Doubles x;       ///< [coordinate]
    Doubles weights; ///< the rule's, times the absolute value of the Jacobian determinant
    Doubles inverse; ///< [reference direction][coordinate] of the inverse Jacobian; none on faces
    double measure = 0; ///< the sum of the weights
    bool affine;        ///< if so, the fields of `inverse` have one entry
    bool folded;        ///< the determinant vanishes or changes its sign

  private:
    MappedPoints() = default;
  };
} // namespace hpmin::internal
