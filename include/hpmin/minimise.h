#pragma once

/** @file
 * The whole adaptive loop in one call.
 *
 * Each cycle minimises the energy, lets the refinements of each cell compete, and applies the
 * winners that promise the most. It ends when the estimated error meets the tolerance.
 * @snippet own_energy.cc minimise
 *
 * Nothing is printed, and only the triangulation's communicator is used. A serial triangulation
 * needs no MPI_Init. The number of threads is that of dealii::MultithreadInfo.
 */

#include <hpmin/exceptions.h>
#include <hpmin/output.h>
#include <hpmin/problem.h>
#include <hpmin/settings.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/hp/q_collection.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace hpmin
{
  /** The discrete minimiser, as deal.II's objects. It must not outlive the triangulation. */
  template <int dim>
  class Solution
  {
  public:
    /** The figures of the cycle that computed it. */
    const Cycle &cycle() const;

    /** Why the loop ended. It is empty in a callback. */
    std::optional<StopReason> stop_reason() const;

    /** Its elements are FE_Q, or hpmin's own triangles, or systems of these. */
    const dealii::DoFHandler<dim> &dof_handler() const;

    /** It follows the manifolds: closely for hypercubes, and to second order for triangles. */
    const dealii::Mapping<dim> &mapping() const;

    /** A Gauss rule for each element, with p + 2 points in each direction. */
    dealii::hp::QCollection<dim> quadratures() const;

    /** The values of the DoFs, ghosts included. Collective. */
    dealii::LinearAlgebra::distributed::Vector<double> vector() const;

    /** In a callback, on any rank: ends the loop after this cycle. */
    void stop();

  private:
    friend internal::Access;
    struct State;
    Solution() = default;
    std::shared_ptr<State> state;
  };

  /// @cond
  template <int dim>
  struct CallbackOf
  {
    using type = std::function<void(Solution<dim> &)>;
  };
  /// @endcond

  /**
   * Minimises an energy. Collective.
   *
   * @param triangulation Serial, shared or p4est. One of hypercubes is refined in place. One of
   *   triangles is copied, and the solution's DoFHandler has the refined mesh. Faces that
   * `add_periodicity()` has joined are periodic.
   * @param problem The energy and the boundary conditions.
   * @param settings The tolerance and the limits.
   * @param callback Called on all ranks in each cycle.
   * @param output With a folder, the result files and a checkpoint are written there. To resume,
   *   pass the same first mesh and problem. The tolerance, the limits and the solver may change.
   * @throws InputError if the settings, mesh, problem and checkpoint do not fit together.
   * @throws SolveError if the energy has no unique minimiser, or is not convex or not finite. If
   * only constants or rigid motions are free and the loads balance, the solution has none of them
   * in it.
   */
  template <int dim>
  Solution<dim> minimise(dealii::Triangulation<dim> &triangulation, const Problem<dim> &problem,
                         const Settings &settings = {},
                         const typename CallbackOf<dim>::type &callback = {},
                         const Output &output = {});
} // namespace hpmin
