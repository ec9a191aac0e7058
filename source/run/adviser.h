#pragma once

#include "driver/adaptive_loop.h"
#include "input/problem_file.h"
#include "integrals/errors.h"
#include "mesh/facets.h"

namespace hpmin::internal
{
  /// Finds what a user has asked to know of a run, and what else they should. All functions are
  /// collective.
  class Adviser
  {
  public:
    /// A run of the library has no file and no coarse mesh.
    Adviser(const ProblemInput *file, const CoarseMesh *coarse, const RunMesh &first);

    /// If the exact solution is known.
    std::optional<Errors> errors(const AdaptiveSpace &space) const
    {
      return meter ? std::optional(meter->measure(space.mesh)) : std::nullopt;
    }

    /// Notes what to tell of a cycle if it is the last.
    void look_at(const AdaptiveLoop &loop);

    /// The new ones after a cycle. Each thing is told once.
    std::vector<std::string> notices(AdaptiveLoop &loop);

    /// Whether too much of the energy lies beyond the ends of tables. Not collective.
    bool rests_on_missing_data() const { return share_beyond_tables > 0.01; }

    std::vector<std::string> notices_of_result;
    bool told_of_halvings;

  private:
    double share_in_facet_corners(const AdaptiveSpace &space);

    const ProblemInput *file;
    const CoarseMesh *coarse;
    std::optional<ErrorMeter> meter;
    std::optional<FacetCorners> corners; ///< once they are needed
    double share_beyond_tables = 0;

    bool told_of_motions = false, told_of_facets = false;
  };
} // namespace hpmin::internal
