#pragma once

#include "energy/model.h"
#include "space/known_function.h"

namespace hpmin::internal
{
  /// Collective. Makes frozen() hold the solution of the owned cells, if the model has it.
  void freeze(const Model &model, const LocalMesh &mesh, const Communicator &communicator);

  /**
   * Collective. Calls `minimise`, which changes the solution of the owned cells, until that is what
   * frozen() holds. It stops once each component changes by less than a share of its range. The
   * iterates are mixed by Anderson's method (Walker and Ni, 2011). Throws a SolveError if they do
   * not settle.
   */
  void find_fixed_point(const Model &model, LocalMesh &mesh, double share,
                        const std::function<void()> &minimise, const Communicator &communicator);
} // namespace hpmin::internal
