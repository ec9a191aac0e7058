#pragma once

#include "element/polynomial.h"

namespace hpmin::internal
{
  /**
   * The reverse of Polynomial::restricted(): one polynomial for a continuous function on the
   * children of a hypercube's cut. It keeps the values at the vertices, and in each direction the
   * leading terms of the slope's Legendre series. No part may have a higher degree. The children
   * of a triangle are interpolated.
   */
  Polynomial joined(const std::vector<Polynomial> &parts, Cut cut, unsigned degree);
} // namespace hpmin::internal
