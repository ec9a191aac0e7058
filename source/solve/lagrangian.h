#pragma once

#include "base/communicator.h"
#include "energy/model.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /**
   * Collective. A model whose densities are those of another, less each constraint's integrand
   * times its multiplier. These start at zero. Unless it is certain to be convex, it counts as not
   * convex. Throws an InputError if a constraint names a part that the mesh lacks.
   */
  Model lagrangian(const Model &model, const LocalMesh &mesh, const Communicator &communicator);
} // namespace hpmin::internal
