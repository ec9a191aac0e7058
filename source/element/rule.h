#pragma once

#include "base/dense.h"
#include "element/shape.h"

namespace hpmin::internal
{
  /// Names a set of points in a reference cell. On a hypercube the first coordinate runs fastest.
  struct Rule
  {
    enum Family : std::uint8_t
    {
      gauss,   ///< on a simplex, collapsed towards the last vertex, and symmetric in 0 and 1
      nodes,   ///< those at which interpolate() takes values for the degree n - 1
      lattice, ///< equidistant, with the boundary; a triangle's row j has n - j points
      face     ///< face + f: the Gauss points of face f
    };

    static constexpr unsigned max_n = 40;

    Shape shape;
    unsigned n; ///< points in each direction
    unsigned family = gauss;

    bool is_tensor_product() const { return !is_simplex(shape) && family < face; }

    /// A number below n_indices that identifies the rule.
    unsigned index() const { return (family * n_shapes + unsigned(shape)) * (max_n + 1) + n; }
    static constexpr unsigned n_indices = (face + 6) * n_shapes * (max_n + 1);
  };

  struct Quadrature
  {
    std::vector<Position> points;
    Doubles weights; ///< of Gauss points only
  };

  const Quadrature &quadrature(const Rule &rule);
} // namespace hpmin::internal
