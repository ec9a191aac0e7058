#pragma once

#include "solve/trust_region.h"

namespace hpmin::internal
{
  /**
   * Collective. Takes a minimiser's function, at which the density is finite, to the held values of
   * `target`. Setting them at once could turn the cells at the boundary inside out. So the body
   * follows them in steps that are as long as the density allows, and relaxes after each.
   *
   * Forces need no such steps: a step of Newton's method that is cut short applies a share of them.
   *
   * Returns the number of Newton's steps. Throws a SolveError if there is no way.
   */
  unsigned move_held_values(TrustRegion &minimiser, const Function &target, unsigned dim);

  /// Collective. Moves a minimiser's function towards an anchor, just far enough for the density to
  /// be finite. Returns false, and leaves it, if the density is finite nowhere on the way.
  bool retreat_towards(TrustRegion &minimiser, const Function &anchor);
} // namespace hpmin::internal
