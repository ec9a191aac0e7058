#pragma once

#include "base/communicator.h"
#include "energy/model.h"
#include "mesh/box_tree.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// The place of a point in the reference cell, or one on its boundary that is near.
  Position pull_back(const Polynomial &geometry, const Position &x);

  /// The state (see DensityBatch) of a cell's solution at a point of its reference cell.
  Doubles state_at(const Cell &cell, const Position &unit);

  /// Finds points in the owned cells of a mesh, which must outlive it.
  class PointSearch
  {
  public:
    /// A point may miss the mesh by this share of the domain, as its digits and curved faces do.
    static constexpr double tolerance = 1e-6;

    /// Collective.
    PointSearch(const LocalMesh &mesh, const Communicator &communicator);

    /// A cell, and a place in its reference cell.
    using Places = std::vector<std::pair<unsigned, Position>>;

    /// Collective, with the same points on all ranks. For each, this rank's cells that come as near
    /// as any. There are none on any rank if it lies outside the mesh.
    std::vector<Places> find(const std::vector<Position> &points) const;

    /// The cells that may come within a distance of a point.
    std::vector<unsigned> near(const Position &x, double distance) const;

    /// Collective. The states at this rank's own points. The gradient jumps between cells, so a
    /// point that several share gets their mean. Throws an InputError if one lies outside the mesh.
    std::vector<Doubles> states_at(const std::vector<Position> &points, const Model &model) const;

    const double domain_diameter;

  private:
    const LocalMesh &mesh;
    Communicator communicator;
    BoxTree tree;
  };
} // namespace hpmin::internal
