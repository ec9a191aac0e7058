#pragma once

#include "integrals/functional.h"
#include "strategy/policy.h"

namespace hpmin::internal
{
  /// A coarser mesh, as AdaptiveSpace::restore() takes it.
  struct Pruned
  {
    std::vector<Cell> cells; ///< with their addresses and states
    double cost = 0;         ///< on all ranks, see LocalMesh::cost()
  };

  /**
   * Collective. Takes back the splits and the degrees that save less than `price`, an energy, for
   * each DoF. It goes up the tree of addresses, so it serves cells of any shape. Those that several
   * ranks share stay split, and so do the ones whose addresses are not longer than `shortest`.
   */
  Pruned prune(const LocalMesh &mesh, const Functional &functional, const Policy &policy,
               double price, std::size_t shortest, const Communicator &communicator);
} // namespace hpmin::internal
