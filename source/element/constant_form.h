#pragma once

#include "element/basis.h"

namespace hpmin::internal
{
  /**
   * The matrix of a form with constant coefficients on a reference hypercube. Its entries are
   * products of integrals on the interval, most of which vanish. So unlike Kernel::assemble(), it
   * needs no points, and takes no time for modes that are not asked for.
   *
   * `coefficients` is the square matrix between the fields of all components, see Kernel. `places`
   * names the rows and columns by their coefficients in a Polynomial, with the components of a mode
   * side by side. Only the upper triangle is to be read.
   */
  Doubles constant_form(Shape shape, unsigned n_components, const Doubles &coefficients,
                        const std::vector<unsigned> &places);
} // namespace hpmin::internal
