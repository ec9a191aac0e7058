#pragma once

/** @file
 * The contest alone, for a program that has its own DoFHandler, and its own solver or solve().
 *
 * It takes the place of an error estimator, a smoothness test, marking and solution transfer:
 * @snippet existing_program.cc loop
 *
 * The collection must hold `FE_Q<dim>(p)`, or an FESystem of it, for consecutive degrees p. The
 * vector may be a dealii::Vector, a LinearAlgebra::distributed::Vector or a
 * TrilinosWrappers::MPI::Vector, with or without ghosts. Its functions are collective.
 */

#include <hpmin/exceptions.h>
#include <hpmin/problem.h>
#include <hpmin/settings.h>
#include <hpmin/solve.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>

namespace hpmin
{
  /** The result of the contest on one cell. */
  template <int dim>
  struct CellOutcome
  {
    /** How the winner splits the cell. With `no_refinement` it raises the degree. */
    dealii::RefinementCase<dim> split;

    /** The degree of each child, or of the cell itself. Empty if it cannot be refined. */
    std::vector<unsigned int> degrees;

    /** The energy that the winner is predicted to save. */
    double gain = 0;

    /** The error on this cell, in the norm of the energy's Hessian. */
    double estimate = 0;
  };

  /** The result of the contests on all cells. */
  template <int dim>
  struct Outcome
  {
    /** By active_cell_index(). Only the entries of the locally owned cells are filled in. */
    std::vector<CellOutcome<dim>> cells;

    /** The error of the whole solution in that norm, relative to the solution's gradient. It is
     * what a Solver would hold against its tolerance. */
    double estimate = 0;

    /** Set if no refinement can reduce the error any further, as at the depth limit. Your loop
     * should then end. */
    std::optional<StopReason> stop_reason = {};
  };

  /** Estimates the error of a user's solution, and refines the user's mesh. */
  template <int dim>
  class Contest
  {
  public:
    /**
     * The triangulation and the DoFHandler on it must outlive this object. Of the settings, the
     * tolerance, the initial degree, the solver, the assembly and the limits on cycles, DoFs and
     * time are not used.
     */
    Contest(dealii::Triangulation<dim> &triangulation, dealii::DoFHandler<dim> &dof_handler,
            const dealii::Mapping<dim> &mapping, const Problem<dim> &problem,
            const Settings &settings = {});
    ~Contest();

    /**
     * Lets the refinements of every cell compete. The solution must be the discrete minimiser, with
     * its constraints distributed.
     * @throws InputError if the elements, the triangulation or the vector cannot be handled.
     */
    template <typename Vector>
    Outcome<dim> run(const Vector &solution);

    /**
     * Marks by the last run(), refines, and distributes the DoFs. The vector gets the new layout,
     * with ghosts if it had them, and the transferred solution. As after deal.II's own transfer,
     * distribute the new constraints before using it as a start.
     */
    template <typename Vector>
    void refine(Vector &solution);

    /**
     * The mesh on which a locally owned cell of the last run() has competed: first its children,
     * and then the pieces of its neighbours. Each has its degree as its `user_index()`, and its
     * material id. Faces on the domain's boundary keep their id. The others have `patch_boundary`,
     * and there the solution is held. Not collective.
     */
    dealii::Triangulation<dim>
    patch(const typename dealii::Triangulation<dim>::cell_iterator &cell) const;

    /** See patch(). */
    static constexpr dealii::types::boundary_id patch_boundary =
      std::numeric_limits<int>::max() - 1;

  private:
    struct State;
    std::unique_ptr<State> state;
  };
} // namespace hpmin
