#pragma once

#include "integrals/functional.h"
#include "solve/floating_groups.h"

namespace hpmin::internal
{
  /// Collective. Throws a SolveError that tells the net load if the energy falls along one of a
  /// group's motions. Terms of the densities that are linear in u count as loads.
  void check_balance(const FloatingGroup &group, const LocalMesh &mesh,
                     const Functional &functional, const Communicator &communicator);
} // namespace hpmin::internal
