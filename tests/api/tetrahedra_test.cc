// These run on 1, 2 and 3 ranks.

#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/read_mesh.h>
#include <hpmin/solver.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/hp/fe_values.h>

namespace hpmin::internal
{
  namespace
  {
    /// A harmonic function with a pole near a corner of the unit cube.
    double harmonic(const dealii::Point<3> &x)
    {
      return 1 / x.distance(dealii::Point<3>(1.05, 1.05, 1.05));
    }
  } // namespace

  TEST(ParallelTetrahedra, ASolverRefinesThemAndDealIISeesItsSolution)
  {
    dealii::parallel::shared::Triangulation<3> cube(
      MPI_COMM_WORLD, {}, false, dealii::parallel::shared::Triangulation<3>::partition_zorder);
    dealii::GridGenerator::subdivided_hyper_cube_with_simplices(cube, 2);
    Problem<3> problem = laplace<3>();
    problem.set_dirichlet([](const dealii::Point<3> &x) { return harmonic(x); });
    Settings settings;
    settings.tolerance = 1e-3;
    const Solution<3> solution = Solver<3>(cube, problem, settings).solve();
    EXPECT_GT(solution.cycle().n_cells, cube.n_active_cells());
    EXPECT_NEAR(solution.value({0.8, 0.7, 0.9}), harmonic({0.8, 0.7, 0.9}), 1e-3);

    const auto vector = solution.vector();
    const dealii::hp::MappingCollection<3> mappings(solution.mapping());
    dealii::hp::FEValues<3> values(mappings, solution.dof_handler().get_fe_collection(),
                                   solution.quadratures(),
                                   dealii::update_values | dealii::update_gradients |
                                     dealii::update_quadrature_points | dealii::update_JxW_values);
    double volume = 0, error = 0, energy = 0;
    for (const auto &cell : solution.dof_handler().active_cell_iterators())
      if (cell->is_locally_owned())
      {
        values.reinit(cell);
        const dealii::FEValues<3> &fe = values.get_present_fe_values();
        std::vector<double> u(fe.n_quadrature_points);
        std::vector<dealii::Tensor<1, 3>> gradients(u.size());
        fe.get_function_values(vector, u);
        fe.get_function_gradients(vector, gradients);
        for (const unsigned q : fe.quadrature_point_indices())
        {
          volume += fe.JxW(q);
          error += std::abs(u[q] - harmonic(fe.quadrature_point(q))) * fe.JxW(q);
          energy += gradients[q].norm_square() / 2 * fe.JxW(q);
        }
      }
    const Communicator all(MPI_COMM_WORLD);
    EXPECT_NEAR(all.sum(volume), 1, 1e-12);
    EXPECT_LT(all.sum(error), 1e-4);
    EXPECT_NEAR(all.sum(energy), solution.cycle().energy, 1e-6);
  }

  TEST(ReadMesh, KeepsTetrahedraAndTheirCurvedFaces)
  {
    const std::string path = HPMIN_SOURCE_DIR "/applications/benchmark/parts/le10.msh";
    dealii::Triangulation<3> kept, split;
    read_mesh(path, kept, Touching::refuse, Tetrahedra::keep);
    read_mesh(path, split);
    EXPECT_EQ(4 * kept.n_active_cells(), split.n_active_cells());

    Problem<3> problem = laplace<3>();
    problem.set_dirichlet([](const dealii::Point<3> &x) { return x[2]; });
    const Solution<3> solution = Solver<3>(kept, problem).solve();
    EXPECT_NEAR(2 * solution.cycle().energy, 0.6 * M_PI / 4 * (3.25 * 2.75 - 2), 1e-3);
  }
} // namespace hpmin::internal
