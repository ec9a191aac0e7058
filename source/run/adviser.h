#pragma once

#include "driver/adaptive_loop.h"
#include "mesh/facets.h"

namespace hpmin::internal
{
  /// Finds what a user should know about a run, and tells each thing once.
  class Adviser
  {
  public:
    explicit Adviser(const CoarseMesh &mesh) : mesh(mesh) {}

    /// Collective. The new notices after a cycle.
    std::vector<std::string> notices(AdaptiveLoop &loop, const AdaptiveSpace &space);

    /// Not collective. What to tell at the end, if this cycle is the last.
    static std::vector<std::string> notices_of_result(const AdaptiveLoop &loop, const Model &model);

  private:
    double share_in_facet_corners(const AdaptiveSpace &space);

    const CoarseMesh &mesh;
    std::optional<FacetCorners> corners; ///< once they are needed
    bool told_of_motions = false, told_of_facets = false;
  };
} // namespace hpmin::internal
