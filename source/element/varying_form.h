#pragma once

#include "element/basis.h"
#include "element/rule.h"

namespace hpmin::internal
{
  /**
   * The matrix of a symmetric form on the reference hexahedron, for only some of its modes. A lean
   * set has about half of them, so most of what Kernel::assemble() computes would go unused.
   *
   * `weights` is the square matrix between the fields of all components, see Kernel. An entry has a
   * number for each point of the rule, or is null. `places` and the result are as for
   * constant_form().
   */
  Doubles varying_form(const Rule &rule, unsigned n_components,
                       const std::vector<const double *> &weights,
                       const std::vector<unsigned> &places);
} // namespace hpmin::internal
