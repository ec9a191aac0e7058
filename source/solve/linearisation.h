#pragma once

#include "energy/model.h"

namespace hpmin::internal
{
  /// Whether a model's Hessian depends on the function at which it is taken.
  bool is_nonlinear(const Model &model);

  /**
   * The model that an eigenfunction v minimises: half the Hessian at a function, less the load
   * lambda m v, with zero for all held values. Its Term::integrands are linear. See
   * Load::eigenvalue. An empty slot stands for zero.
   */
  Model linearised(const Model &model, const std::shared_ptr<const KnownSlot> &about,
                   double diameter);
} // namespace hpmin::internal
