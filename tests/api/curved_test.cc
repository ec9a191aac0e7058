#include "support/fixtures.h"

#include <hpmin/density.h>
#include <hpmin/minimise.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/hp/fe_values.h>

namespace hpmin::internal
{
  namespace
  {
    using dealii::Point;

    const Point<3> pole(1.25, 0.2, 0.1);

    /// What a user of deal.II finds by integrating the solution.
    struct Measures
    {
      explicit Measures(const Solution<3> &solution)
      {
        const auto vector = solution.vector();
        const dealii::hp::MappingCollection<3> mappings(solution.mapping());
        dealii::hp::FEValues<3> values(
          mappings, solution.dof_handler().get_fe_collection(), solution.quadratures(),
          dealii::update_gradients | dealii::update_quadrature_points | dealii::update_JxW_values);
        double error = 0, size = 0;
        for (const auto &cell : solution.dof_handler().active_cell_iterators())
          if (cell->is_locally_owned())
          {
            values.reinit(cell);
            const dealii::FEValues<3> &fe = values.get_present_fe_values();
            std::vector<dealii::Tensor<1, 3>> gradients(fe.n_quadrature_points);
            fe.get_function_gradients(vector, gradients);
            for (const unsigned q : fe.quadrature_point_indices())
            {
              const dealii::Tensor<1, 3> arrow = pole - fe.quadrature_point(q);
              const dealii::Tensor<1, 3> exact = arrow / std::pow(arrow.norm(), 3);
              error += (gradients[q] - exact).norm_square() * fe.JxW(q);
              size += exact.norm_square() * fe.JxW(q);
              volume += fe.JxW(q);
            }
            const Point<3> corner = solution.mapping().transform_unit_to_real_cell(cell, {1, 1, 1});
            misplacement = std::max(misplacement, corner.distance(cell->vertex(7)));
          }
        const Communicator all(MPI_COMM_WORLD);
        relative_error = std::sqrt(all.sum(error) / all.sum(size));
        volume = all.sum(volume);
      }

      double relative_error, volume = 0;
      double misplacement = 0; ///< of the triangulation's vertices from the mapping's
    };
  } // namespace

  TEST(ParallelCurvedHexahedra, StayContinuousAcrossTheHangingFacesOfABall)
  {
    dealii::parallel::distributed::Triangulation<3> ball(MPI_COMM_WORLD);
    dealii::GridGenerator::hyper_ball(ball);
    for (const auto &cell : ball.active_cell_iterators())
      if (cell->is_locally_owned() && cell->center()[0] > 0.2)
        cell->set_refine_flag();
    ball.execute_coarsening_and_refinement();

    Problem<3> problem(make_density<3>([](const auto &, const auto &, const auto &g)
                                       { return g.norm_square() / 2; }));
    problem.set_dirichlet([](const Point<3> &x) { return 1 / x.distance(pole); });
    Settings settings;
    settings.tolerance = 3e-3;
    settings.initial_degree = 3;
    settings.max_degree = 4;
    settings.max_cycles = 15;
    const Solution<3> solution = minimise(ball, problem, settings);

    const Measures found(solution);
    EXPECT_EQ(solution.stop_reason(), StopReason::tolerance);
    EXPECT_GT(ball.n_global_levels(), 2U);
    EXPECT_NEAR(found.relative_error / solution.cycle().estimate, 1, 0.2);
    EXPECT_NEAR(found.volume, 4 * M_PI / 3, 1e-7);
    EXPECT_LT(found.misplacement, 1e-10);
  }
} // namespace hpmin::internal
