#pragma once

#include "space/constraints.h"
#include "space/skeleton.h"

namespace hpmin::internal
{
  /**
   * Collective. The span of a Skeleton's unknowns and the interior modes, as closed constraints on
   * the DoFs. They have no offsets, and a DoF that a Dirichlet value fixes has no terms either.
   *
   * For each shared entity one cell picks as many of its nodes there as the entity has modes, and
   * publishes how the modes follow from them. All other nodes then follow from the modes.
   */
  Constraints nodal_constraints(const Skeleton &skeleton, const DofMap &dofs,
                                const Communicator &communicator);
} // namespace hpmin::internal
