// Adding the contest to an existing hp program.
//
//   mpirun -n 2 build/bin/existing_program

#include "laplace_solver.h"

#include <hpmin/contest.h>
#include <hpmin/density.h>

#include <iostream>

int main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  LaplaceSolver solver(MPI_COMM_WORLD);

  //! [loop]
  hpmin::Problem<2> problem(hpmin::make_density<2>(
    [](const auto &, const auto &, const auto &grad_u) { return grad_u * grad_u / 2; }));
  problem.set_dirichlet(LaplaceSolver::exact);
  hpmin::Contest<2> contest(solver.triangulation, solver.dof_handler, solver.mapping, problem);

  solver.solve();
  while (contest.run(solver.solution).estimate > 1e-4)
  {
    contest.refine(solver.solution);
    solver.solve();
  }
  //! [loop]

  // This count includes the constrained DoFs.
  if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << "An error of 1e-4 took " << solver.dof_handler.n_dofs() << " DoFs.\n";
  return solver.dof_handler.n_dofs() < 4000 ? 0 : 1;
}
