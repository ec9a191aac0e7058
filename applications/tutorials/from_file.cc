// A problem file with a density from C++, and a run that keeps its results and can be resumed.
//
//   mpirun -n 2 build/bin/from_file applications/problems/torsion.prm output/from-file
//
// Stop it and start it again, and it goes on where it was. `hpmin-plot` draws the folder.

#include <hpmin/density.h>
#include <hpmin/minimise.h>
#include <hpmin/problem_file.h>

#include <deal.II/distributed/tria.h>

#include <iostream>

int main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  if (argc != 3)
  {
    std::cerr << "Name the file torsion.prm, and a folder for the results.\n";
    return 2;
  }

  //! [load]
  const hpmin::ProblemFile file(argv[1],
                                {"Mesh/Cells=quadrilaterals", "Adaptivity/Tolerance=1e-5"});
  dealii::parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  const hpmin::PartNames parts = file.create_mesh(triangulation);

  hpmin::Problem<2> problem = file.problem<2>();
  problem.set_density(hpmin::make_density<2>([](const auto &, const auto &, const auto &grad_u)
                                             { return grad_u * grad_u; }),
                      parts.material("bar"));
  //! [load]

  //! [output]
  hpmin::Output output;
  output.folder = argv[2];
  output.resume = true;
  const hpmin::Solution<2> solution =
    hpmin::minimise(triangulation, problem, file.settings(), {}, output);
  //! [output]

  // This density is twice the file's, which halves the least energy.
  const double excess = solution.cycle().energy + 0.0175721268693942 / 2;
  if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << "The energy is off by " << excess << ".\n";
  return std::abs(excess) < 1e-11 ? 0 : 1;
}
