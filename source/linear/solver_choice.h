#pragma once

#include "linear/sparse_solver.h"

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
      : has_halvings(settings.anisotropic), requested(settings.linear_solver)
    {
    }

    /// For a space with `n_dofs`. This object must outlive the solver, whose errors name their
    /// cause and a cure.
    std::unique_ptr<SparseSolver> make(Assembly assembly, unsigned dim, std::uint64_t n_dofs,
                                       const Communicator &communicator);

    /// The same with another source of the direct and the iterative solver.
    using Factory = std::function<std::unique_ptr<SparseSolver>(LinearSolver)>;
    std::unique_ptr<SparseSolver> make(LinearSolver first, Factory factory);

    double skew = 1; ///< of the last cycle's cells, see SolutionSize
    bool has_halvings, has_tetrahedra = false;
    /// With each matrix: the first cycle a few times, and a TrustRegion tens of times.
    enum class Solves
    {
      once,
      few,
      many
    } solves = Solves::once;

    /// A sentence for each time that one solver took over from the other.
    std::vector<std::string> notices;

  private:
    class GuardedSolver;

    LinearSolver requested;
    std::optional<LinearSolver> survivor;
  };
} // namespace hpmin::internal
