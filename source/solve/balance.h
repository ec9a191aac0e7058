#pragma once

#include "integrals/functional.h"
#include "solve/motion_search.h"

namespace hpmin::internal
{
  /// Collective. Throws a SolveError that tells the net load if the energy falls along one of the
  /// motions. Terms of the densities that are linear in u count as loads.
  void check_balance(const std::vector<Motion> &motions, const LocalMesh &mesh,
                     const Functional &functional, const Communicator &communicator);
} // namespace hpmin::internal
