#pragma once

/** @file
 * One solve that refines your own triangulation.
 * @snippet own_energy.cc minimise
 */

#include <hpmin/solver.h>

namespace hpmin
{
  /**
   * Does what Solver::solve() does, but a triangulation of hypercubes is refined in place. So it
   * has no thin hexahedra, and its cells do not merge. Collective.
   *
   * @param triangulation Serial, shared or p4est. One of triangles or tetrahedra is copied, and the
   *   solution's DoFHandler has the refined mesh.
   * @param problem The energy and the boundary conditions.
   * @param settings The tolerance and the limits.
   * @param callback Called on all ranks in each cycle.
   * @param output With a folder, the result files and a checkpoint are written there. To resume,
   *   pass the same first mesh and problem. The tolerance, the limits and the solver may change.
   */
  template <int dim>
  Solution<dim> minimise(dealii::Triangulation<dim> &triangulation, const Problem<dim> &problem,
                         const Settings &settings = {},
                         const typename Solution<dim>::Callback &callback = {},
                         const Output &output = {});
} // namespace hpmin
