#pragma once

#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// The corners that a round boundary or interface gets from a mesh of straight cells: shallow
  /// ones, of which one part has several. In three dimensions they are edges.
  class FacetCorners
  {
  public:
    explicit FacetCorners(const CoarseMesh &mesh);

    bool empty() const { return near_cell.empty(); }

    /// Whether a descendant of a coarse cell is small beside the facets, and lies at such a corner.
    bool digs_into_one(unsigned coarse_cell, const Polynomial &geometry) const;

  private:
    struct Corner
    {
      Position from, to;
      double width; ///< of the narrower facet
    };

    std::multimap<unsigned, Corner> near_cell;
  };
} // namespace hpmin::internal
