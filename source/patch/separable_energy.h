#pragma once

#include "element/line_space.h"
#include "element/tensor_array.h"
#include "integrals/hessian.h"
#include "patch/mode_errors.h"

namespace hpmin::internal
{
  /**
   * The energy of a function in the Legendre series on the children of a cut, one child after the
   * other in each direction. A term of a derivative belongs to the mode that has it as its highest.
   * `function` has the coefficients in the line's space, and goes by component like `forms`.
   */
  TensorArray energy_by_term(const LineSpace &line, const std::vector<SeparableForm> &forms,
                             const std::vector<TensorArray> &function, unsigned dim, Cut cut);

  /// Those of one cell's terms. What the set lacks of them is added to the rest.
  ModeErrors errors_by_mode(TensorArray terms, const ModeSet &set, double rest);
} // namespace hpmin::internal
