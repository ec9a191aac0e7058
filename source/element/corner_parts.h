#pragma once

// The four hexahedra into which a tetrahedron splits, one at each corner.

#include "element/polynomial.h"

namespace hpmin::internal
{
  /// The same function on one of them. Its vertex 0 is the tetrahedron's, and its others are the
  /// centres of the entities there.
  Polynomial on_corner_part(const Polynomial &function, unsigned corner);
} // namespace hpmin::internal
