#pragma once

// The roots of a BoxForest, from the first mesh of a run.

#include "base/communicator.h"
#include "energy/model.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// Collective. The cells of all ranks by address, without their states. There are none unless
  /// they are
  /// hypercubes of one level, without halvings.
  std::vector<Cell> gather_roots(const LocalMesh &mesh, const Communicator &communicator);

  /**
   * Those in which periodic faces are inner ones: twin vertices have the same
   * number, so all that follows sees a mesh without that boundary.
   *
   * Edges and faces are told by their vertices, which needs three cells across each period. So the
   * conforming mesh of hypercubes `cells` is first refined uniformly, up to twice. Throws an
   * InputError if the parts do not match.
   */
  std::vector<Cell> periodic_roots(std::vector<Cell> cells, const std::vector<PeriodicPair> &pairs);
} // namespace hpmin::internal
