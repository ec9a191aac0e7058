#pragma once

/** @file
 * Newton's method alone, on a DoFHandler of your own.
 *
 * With Contest, it makes a nonlinear hp program that has no assembly code, and that can still put
 * any constraint on its DoFs:
 * @snippet own_constraint.cc loop
 */

#include <hpmin/exceptions.h>
#include <hpmin/problem.h>
#include <hpmin/settings.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/affine_constraints.h>

namespace hpmin
{
  /**
   * Minimises an energy among the functions of a DoFHandler that obey some constraints, and returns
   * the least energy. Collective.
   *
   * @param dof_handler Of `FE_Q<dim>`, or of an FESystem of one such element, with any degrees.
   * @param mapping It gives the shape of the cells.
   * @param problem Its Dirichlet values hold at the DoFs that the constraints leave free.
   * @param constraints They must make the functions continuous, and may say more. They need not be
   *   closed. Each rank is asked for the DoFs of its locally owned cells.
   * @param solution A dealii::Vector, a LinearAlgebra::distributed::Vector or a
   *   TrilinosWrappers::MPI::Vector, with or without ghosts. Newton's method starts from its free
   *   DoFs. If it is empty, the start is the problem's initial guess, and it gets the right size.
   * @param settings Only the linear solver is used.
   * @throws InputError if the elements, the constraints or the vector cannot be handled.
   * @throws SolveError if the energy has no unique minimiser, or is not convex or not finite. The
   *   vector then stays as it was.
   */
  template <int dim, typename Vector>
  double solve(const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> &mapping,
               const Problem<dim> &problem, const dealii::AffineConstraints<double> &constraints,
               Vector &solution, const Settings &settings = {});

  /**
   * Adds the constraints that make an hp space of FE_Q continuous, on the locally owned cells.
   *
   * Use it instead of DoFTools::make_hanging_node_constraints() in three dimensions. There that
   * function of deal.II 9.4 leaves jumps across edges, and a function with jumps has no energy.
   * Collective. The constraints are not closed.
   */
  template <int dim>
  void make_continuity_constraints(const dealii::DoFHandler<dim> &dof_handler,
                                   dealii::AffineConstraints<double> &constraints);
} // namespace hpmin
