#pragma once

#include "element/basis.h"

namespace hpmin::internal
{
  /**
   * By mode, the integrals over the reference cell of the products of its own fields, as
   * [field][field]. These are its value and then its derivatives. They give the diagonal of a form
   * with constant coefficients, at far less than the cost of its matrix. On a hypercube, the
   * products of different fields are left out.
   */
  const Doubles &mode_norms(Shape shape, unsigned degree);
} // namespace hpmin::internal
