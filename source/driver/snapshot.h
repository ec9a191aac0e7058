#pragma once

#include "driver/run_mesh.h"
#include "energy/requests.h"

#include <hpmin/settings.h>

namespace hpmin::internal
{
  /// Wall time in seconds.
  struct Phases
  {
    double setup = 0, solve = 0, contest = 0, refine = 0;

    double total() const { return setup + solve + contest + refine; }
  };

  /// A finished cycle: the result of a run, the content of a checkpoint, and the start of the next
  /// solve.
  struct Snapshot
  {
    /// With nothing but the cells and their stage.
    static Snapshot of(const RunMesh &mesh);

    std::vector<Cell> cells; ///< this rank's
    ModeFamily family;
    RunMesh::Stage stage = RunMesh::first;
    Cycle cycle = {};
    Phases seconds = {};
    double merged_at = HUGE_VAL; ///< the estimate when cells last merged
    bool had_to_rise = false;    ///< the review of the cycle before has raised degrees
    double square = 0;           ///< see SolutionSize
    bool is_claimed = false;     ///< it has met its tolerance
    double shortfall = 1;        ///< see AdaptiveLoop::check_estimate()

    std::optional<double> parameter = {};  ///< of the step that it ends
    std::vector<DerivedField> fields = {}; ///< to be shown with it. A checkpoint has none

    /// The ghost cells and the numbers of the vertices. A checkpoint has none.
    LocalMesh surroundings = {};

    /// The cells with these.
    LocalMesh mesh() const;

    /// Makes it the result for a positive multiple of all data, if that has this multiple of the
    /// minimiser. The quantities stay.
    void scale(double factor);
  };
} // namespace hpmin::internal
