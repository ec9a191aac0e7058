#pragma once

#include "integrals/functional.h"
#include "linear/solver_choice.h"

namespace hpmin::internal
{
  /// Sums over all cells of all ranks.
  struct SolutionSize
  {
    double energy = 0;
    double square = 0; ///< of the solution, in the norm of the Hessian at it
    double noise = 0;  ///< the same of its round-off
  };

  struct SolveReport
  {
    std::uint64_t n_dofs = 0;
    unsigned newton_steps = 0;
    unsigned linear_iterations = 0;
    SolutionSize size;
  };

  /// Collective. Integrates the loads of the owned cells that have none for their degree.
  void update_loads(LocalMesh &mesh, const Functional &functional,
                    const Communicator &communicator);

  /// Collective. Measures the solution of the owned cells, the energy to within `tolerance`.
  SolutionSize measure_solution(const LocalMesh &mesh, Functional &functional, double tolerance,
                                const Communicator &communicator);

  /**
   * Collective. Minimises the energy, starting from and overwriting the solution of the owned
   * cells. `last_error` is the excess energy that the cycle before estimated, and says how accurate
   * the result must be. Without it the result is exact to round-off, and is checked to be unique.
   */
  SolveReport solve_globally(LocalMesh &mesh, Functional &functional, SolverChoice &choice,
                             std::optional<double> last_error, const Communicator &communicator);
} // namespace hpmin::internal
