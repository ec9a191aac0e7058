#pragma once

#include "integrals/functional.h"
#include "refinement/adaptive_space.h"

namespace hpmin::internal
{
  /// Collective. Splits the cells that miss much of the initial guess or of a density's wells, and
  /// interpolates the guess anew. These choose among the local minimisers.
  void resolve_guess(AdaptiveSpace &space, const Functional &functional);
} // namespace hpmin::internal
