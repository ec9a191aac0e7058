#pragma once

#include "integrals/functional.h"
#include "refinement/adaptive_space.h"

namespace hpmin::internal
{
  /// Collective. Splits the cells that miss much of the initial guess, and interpolates that anew.
  /// The guess chooses among the local minimisers, and a coarse mesh would lose its wells.
  void resolve_guess(AdaptiveSpace &space, const Functional &functional);
} // namespace hpmin::internal
