#pragma once

#include "base/communicator.h"
#include "space/cell.h"

namespace hpmin::internal
{
  struct NearestPoints
  {
    double distance; ///< from the mesh; infinite if no cell is even near

    /// This rank's cells that come as near as any, each with that place in its reference cell.
    std::vector<std::pair<unsigned, Position>> places;
  };

  /// Whether a cell may come within a distance of a point.
  bool is_near(const Polynomial &geometry, const Position &x, double distance);

  /// The place of a point in the reference cell, or one on its boundary that is near.
  Position pull_back(const Polynomial &geometry, const Position &x);

  /// Collective. Looks for a point in the owned cells of all ranks.
  NearestPoints find_point(const LocalMesh &mesh, const Position &x,
                           const Communicator &communicator);

  /// The state (see DensityBatch) of a cell's solution at a point of its reference cell.
  Doubles state_at(const Cell &cell, const Position &unit);
} // namespace hpmin::internal
