#pragma once

// Points, edges and faces on the zero sets of functions.

#include "element/geometry.h"

#include <functional>

namespace hpmin::internal
{
  /// Writes the values of a function at n points, and then its derivatives.
  using LevelSet = std::function<void(std::size_t n, const double *x, double *fields)>;

  struct Plane
  {
    Position point, normal; ///< the normal has length 1
  };

  /// Where something is to lie: on some surfaces, and on those of some planes that cross them.
  struct Locus
  {
    /// Moves points there by Newton's method. Those that do not arrive become NaN. `x` holds a
    /// field for each coordinate, and `size` is that of the cell.
    Doubles project(Doubles x, unsigned dim, double size) const;

    /**
     * Bends the inside of an edge or a face onto it, and returns the distance that is left.
     *
     * A projection of the flat face would space its points unevenly, and need a high degree. So the
     * degree rises one by one, and each step projects the shape of the step before.
     */
    double fit(Polynomial &geometry, double tolerance) const;

    std::vector<const LevelSet *> surfaces;
    std::vector<Plane> planes;
  };
} // namespace hpmin::internal
