#pragma once

/** @file
 * All that the program hpmin does, for your triangulation and your energy.
 *
 * Each cycle of a solve minimises the energy, lets the refinements of each cell compete, and
 * applies the winners that promise the most. It ends when the estimated error meets the tolerance.
 * The next solve starts from there:
 * @snippet two_loads.cc solve
 *
 * Only the triangulation's communicator is used, and a serial one needs no MPI_Init. The number of
 * threads is that of dealii::MultithreadInfo.
 */

#include <hpmin/quantity.h>
#include <hpmin/run_options.h>
#include <hpmin/steps.h>

namespace hpmin
{
  /** Minimises energies on a mesh of its own. All functions are collective. */
  template <int dim>
  class Solver
  {
  public:
    /**
     * The triangulation may be serial, shared or p4est's. It is copied, with its manifolds, and is
     * the coarsest mesh that the solver will use. Faces that `add_periodicity()` has joined are
     * periodic.
     */
    Solver(const dealii::Triangulation<dim> &triangulation, const Problem<dim> &problem,
           const Settings &settings = {});

    /** For the next solve. @throws InputError if it has another number of components. */
    void set_problem(const Problem<dim> &problem);

    /** For the next solve. It starts afresh if these forbid the thin cells of the last. */
    void set_settings(const Settings &settings);

    /**
     * Starts from the last solve's mesh, degrees and solution, and takes back the DoFs that no
     * longer pay. With `options.output.resume`, the checkpoint takes the place of these.
     * @throws InputError if the settings, mesh, problem and checkpoint do not fit together.
     * @throws SolveError if the energy has no unique minimiser, or is not convex or not finite, or
     * if no cycle was finished in time. The solver then stays as it was. If only constants or rigid
     * motions are free and the loads balance, the solution has none of them in it.
     */
    Solution<dim> solve(const RunOptions &options = {},
                        const typename Solution<dim>::Callback &callback = {});

    /**
     * Solves for each value in turn, from the first mesh and then from the last step's, and returns
     * the last solution. The callback sees that of each value. A step that fails is taken in parts.
     * One that misses the tolerance is the last. In time, the tolerance bounds the error of space
     * and time together.
     * @throws InputError and SolveError as solve() does.
     */
    Solution<dim> follow(const Steps<dim> &steps, const RunOptions &options = {},
                         const typename Solution<dim>::Callback &callback = {});

  private:
    std::vector<std::array<unsigned int, 2>> periodic_ids;
    std::shared_ptr<const dealii::Triangulation<dim>> first_mesh;
    Problem<dim> problem;
    Settings settings;
    std::optional<Solution<dim>> last;
  };
} // namespace hpmin
