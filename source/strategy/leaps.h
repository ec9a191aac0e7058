#pragma once

// Towards a singular vertex, each level of the mesh repeats the one before to scale. So once that
// shows, a cycle leaps: it splits the cell at the vertex, and then its child there in the same way.

#include "refinement/adaptive_space.h"
#include "strategy/policy.h"

namespace hpmin::internal
{
  /// AdaptiveSpace::refine(), followed by those second splits that would still gain the
  /// `price` for each DoF. Collective.
  void refine_with_leaps(AdaptiveSpace &space, const std::vector<Refinement> &refinements,
                         double price, const Policy &policy);
} // namespace hpmin::internal
