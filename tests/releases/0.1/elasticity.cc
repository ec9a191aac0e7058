// Elasticity with two materials: a stiff plate with a soft inclusion, pulled on its right side.
// By symmetry a quarter is enough, and it slides along its left and lower sides.
//
//   mpirun -n 2 build/bin/elasticity applications/tutorials/plate.msh

#include <hpmin/density.h>
#include <hpmin/minimise.h>
#include <hpmin/read_mesh.h>

#include <deal.II/distributed/tria.h>

#include <iostream>

namespace
{
  //! [density]
  hpmin::Density<2> hooke(const double lambda, const double mu)
  {
    return hpmin::make_density<2, 2>(
      [=](const auto & /*x*/, const auto & /*u*/, const auto &grad_u)
      {
        const auto strain = (grad_u + transpose(grad_u)) / 2.;
        return mu * scalar_product(strain, strain) + lambda / 2 * trace(strain) * trace(strain);
      });
  }
  //! [density]

  /// The energy of the whole plate in a uniform tension of 1, were it of one material.
  double uniform_energy(const double lambda, const double mu)
  {
    return -4 * (lambda + 2 * mu) / (8 * mu * (lambda + mu));
  }
} // namespace

int main(int argc, char **argv)
{
  using namespace dealii;
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  if (argc != 2)
  {
    std::cerr << "Name the file plate.msh.\n";
    return 2;
  }

  //! [problem]
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  const hpmin::PartNames parts = hpmin::read_mesh(argv[1], triangulation);

  hpmin::Problem<2> problem(hooke(15, 10));
  problem.set_density(hooke(1.5, 1), parts.material("inclusion"));
  problem.set_dirichlet(0., parts.boundary("left"), std::vector{true, false});
  problem.set_dirichlet(0., parts.boundary("bottom"), std::vector{false, true});
  problem.set_flux([](const Point<2> &) { return Point<2>(1, 0); }, parts.boundary("right"));
  //! [problem]

  hpmin::Settings settings;
  settings.tolerance = 1e-4;
  const hpmin::Solution<2> solution = hpmin::minimise(triangulation, problem, settings);

  //! [result]
  const double largest = solution.vector().linfty_norm();
  //! [result]
  if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << solution.cycle().n_dofs << " DoFs, energy " << solution.cycle().energy
              << ", largest displacement " << largest << '\n';

  // The mixture is softer than the plate's material, and stiffer than the inclusion's.
  const double energy = solution.cycle().energy;
  const bool is_between = energy < uniform_energy(15, 10) && energy > uniform_energy(1.5, 1);
  return is_between && solution.stop_reason() == hpmin::StopReason::tolerance ? 0 : 1;
}
