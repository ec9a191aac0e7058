#pragma once

#include "space/constraints.h"
#include "space/skeleton.h"

namespace hpmin::internal
{
  /**
   * Collective. Adds a model's Dirichlet values at the DoFs that a user's constraints leave free,
   * and closes them. Throws an InputError if the result lets a function jump between two cells.
   */
  Constraints complete_constraints(const Constraints &users, const LocalMesh &mesh,
                                   const Skeleton &skeleton, const Model &model, const DofMap &dofs,
                                   const Communicator &communicator);
} // namespace hpmin::internal
