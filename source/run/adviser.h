#pragma once

#include "driver/adaptive_loop.h"
#include "mesh/facets.h"

namespace hpmin::internal
{
  /// Finds what a user should know of a run. All functions are
  /// collective.
  class Adviser
  {
  public:
    /// A run of the library has no coarse mesh, and is not told of keys.
    Adviser(const CoarseMesh *coarse, const RunMesh &first);

    /// Notes what to tell of a cycle if it is the last.
    void look_at(const AdaptiveLoop &loop, const Requests &requests);

    /// The new ones after a cycle. Each thing is told once.
    std::vector<std::string> notices(AdaptiveLoop &loop);

    /// Whether too much of the energy lies beyond the ends of tables. Not collective.
    bool rests_on_missing_data() const { return share_beyond_tables > 0.01; }

    std::vector<std::string> notices_of_result;
    bool told_of_halvings;

  private:
    double share_in_facet_corners(const AdaptiveSpace &space);

    const CoarseMesh *coarse;
    std::optional<FacetCorners> corners; ///< once they are needed
    double share_beyond_tables = 0;

    bool told_of_motions = false, told_of_facets = false;
  };
} // namespace hpmin::internal
