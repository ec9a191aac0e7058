#pragma once

#include "linear/skeleton_solver.h"

#include <hpmin/settings.h>

#include <functional>

namespace hpmin::internal
{
  /**
   * Chooses the linear solver in each cycle of a run. If the choice was left to hpmin and the
   * solver fails, the other one takes over, in the middle of that solve and for the later cycles.
   */
  class SolverChoice
  {
  public:
    explicit SolverChoice(const Settings &settings = {})
      : requested(settings.linear_solver), has_stretched_cells(settings.anisotropic)
    {
    }

    /// Collective. This object must outlive the solver, whose errors name their cause and a cure.
    std::unique_ptr<SkeletonSolver> make(const Skeleton &skeleton, const Model &model,
                                         const Communicator &communicator);

    /// The same with another source of the direct and the iterative solver.
    using Factory = std::function<std::unique_ptr<SkeletonSolver>(LinearSolver)>;
    std::unique_ptr<SkeletonSolver> make(LinearSolver first, Factory factory);

    /// A sentence for each time that one solver took over from the other.
    std::vector<std::string> notices;

  private:
    class GuardedSolver;

    LinearSolver requested;
    bool has_stretched_cells;
    std::optional<LinearSolver> survivor;
  };
} // namespace hpmin::internal
