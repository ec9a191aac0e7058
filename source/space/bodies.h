#pragma once

#include "base/communicator.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// The parts of a domain that have no value of u in common.
  struct Bodies
  {
    enum class Joints
    {
      join,
      divide
    };

    /// Collective.
    Bodies(const LocalMesh &mesh, Joints joints, const Communicator &communicator);

    unsigned count = 0; ///< on all ranks

    /// By cell. It holds for the owned ones, and for the ghosts that share a vertex with them.
    std::vector<unsigned> of_cell;
  };
} // namespace hpmin::internal
