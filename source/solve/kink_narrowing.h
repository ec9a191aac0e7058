#pragma once

#include "solve/minimiser.h"

namespace hpmin::internal
{
  /// Whether the functional's kink is to be narrowed for a solution with gradients of this size.
  bool kink_is_too_wide(const Functional &functional, double gradient);

  struct Narrowing
  {
    Minimiser::Report report; ///< of the last minimisation that counts, with the steps of all
    double saving = 0;        ///< how much lower the energy is than with the width before
  };

  /**
   * Collective. The first width of a kink comes from the density alone, and is too large if the
   * solution's gradients are far below the one that doubles the flux. This narrows the
   * functional's kink until they are far above its width, and minimises again each time.
   *
   * A solution that only shrinks with the width is rigid and has no gradient to go by. Its kink is
   * narrowed for as long as that shows in the energy. The minimiser must have solved the problem.
   */
  Narrowing narrow_kink(Minimiser &minimiser, const Minimiser::Problem &problem,
                        const Minimiser::Report &report);
} // namespace hpmin::internal
