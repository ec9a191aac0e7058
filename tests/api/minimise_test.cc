#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/density.h>
#include <hpmin/minimise.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/hp/fe_values.h>

namespace hpmin::internal
{
  namespace
  {
    using dealii::Point;

    Problem<2> torsion()
    {
      Problem<2> problem = laplace<2>();
      problem.set_source(1.);
      problem.set_dirichlet(0.);
      return problem;
    }

    /// The largest error at Gauss points, as a user of deal.II would compute it.
    template <typename Exact>
    double largest_error(const Solution<2> &solution, const Exact &exact)
    {
      const auto vector = solution.vector();
      const dealii::hp::MappingCollection<2> mappings(solution.mapping());
      dealii::hp::FEValues<2> values(mappings, solution.dof_handler().get_fe_collection(),
                                     solution.quadratures(),
                                     dealii::update_values | dealii::update_quadrature_points);
      double error = 0;
      for (const auto &cell : solution.dof_handler().active_cell_iterators())
      {
        values.reinit(cell);
        const dealii::FEValues<2> &fe = values.get_present_fe_values();
        std::vector<double> u(fe.n_quadrature_points);
        fe.get_function_values(vector, u);
        for (unsigned q = 0; q < u.size(); ++q)
          error = std::max(error, std::abs(u[q] - exact(fe.quadrature_point(q))));
      }
      return error;
    }
  } // namespace

  TEST(Minimise, FollowsTheManifoldOfADiscAndPrintsNothing)
  {
    dealii::Triangulation<2> disc;
    dealii::GridGenerator::hyper_ball(disc);
    testing::internal::CaptureStdout();
    const Solution<2> solution = minimise(disc, torsion());
    EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
    EXPECT_EQ(solution.stop_reason(), StopReason::tolerance);
    EXPECT_NEAR(solution.cycle().energy, -M_PI / 16, 1e-11);
    EXPECT_LT(largest_error(solution, [](const Point<2> &x) { return (1 - x.square()) / 4; }),
              1e-6);
  }

  TEST(Minimise, EndsWithTheCycleInWhichItsTimeIsUp)
  {
    dealii::Triangulation<2> square;
    dealii::GridGenerator::subdivided_hyper_cube(square, 2);
    Settings settings;
    settings.max_seconds = 1e-9;
    const Solution<2> solution = minimise(square, torsion(), settings);
    EXPECT_EQ(solution.stop_reason(), StopReason::max_seconds);
    EXPECT_EQ(solution.cycle().number, 0U);
    EXPECT_NEAR(solution.vector().linfty_norm(), 3. / 32, 1e-15);
  }

  TEST(Minimise, GivesAUsableSolutionOnTriangles)
  {
    dealii::Triangulation<2> square;
    dealii::GridGenerator::subdivided_hyper_cube_with_simplices(square, 2);
    const auto exact = [](const Point<2> &x)
    { return std::log((x - Point<2>(-0.05, 0.3)).norm()); };
    Problem<2> problem = torsion();
    problem.set_source(0.);
    problem.set_dirichlet(exact);
    const Solution<2> solution = minimise(square, problem);
    EXPECT_GT(solution.cycle().n_cells, 8);
    EXPECT_LT(largest_error(solution, exact), 1e-5);
  }

  TEST(Minimise, DerivativesByHandAndBySacadoGiveTheSameRun)
  {
    const Density<1> automatic = make_density<1>([](const auto &, const auto &u, const auto &g)
                                                 { return std::pow(g * g, 1.5) / 3 + cosh(u); });
    const Density<1> by_hand = make_density_by_hand<1>(
      [](const Point<1> &, const double u, const dealii::Tensor<1, 1> &g)
      {
        Derivatives<1> d;
        d.value = std::pow(std::abs(g[0]), 3) / 3 + std::cosh(u);
        d.first = {std::sinh(u), std::abs(g[0]) * g[0]};
        d.second[d.u()][d.u()] = std::cosh(u);
        d.second[d.grad(0)][d.grad(0)] = 2 * std::abs(g[0]);
        return d;
      });
    std::vector<Cycle> last;
    for (const Density<1> &density : {automatic, by_hand})
    {
      dealii::Triangulation<1> interval;
      dealii::GridGenerator::subdivided_hyper_cube(interval, 2);
      Problem<1> problem(density);
      problem.set_source(3.);
      problem.set_dirichlet(0.);
      last.push_back(minimise(interval, problem).cycle());
    }
    EXPECT_LT(last[0].estimate, 1e-6);
    EXPECT_EQ(last[0].n_dofs, last[1].n_dofs);
    EXPECT_NEAR(last[0].energy, last[1].energy, 1e-13);
  }

  TEST(Minimise, TheCallbackSeesEachCycleAndCanStopTheLoop)
  {
    dealii::Triangulation<2> square;
    dealii::GridGenerator::hyper_cube(square);
    std::vector<unsigned> seen;
    const Solution<2> solution = minimise(square, torsion(), {},
                                          [&](Solution<2> &current)
                                          {
                                            seen.push_back(current.cycle().number);
                                            if (seen.size() == 3)
                                              current.stop();
                                          });
    EXPECT_EQ(seen, (std::vector<unsigned>{0, 1, 2}));
    EXPECT_EQ(solution.stop_reason(), StopReason::interrupted);
  }

  TEST(Minimise, NamesWhatDoesNotFit)
  {
    dealii::Triangulation<2> square;
    Problem<2> problem = torsion();
    Settings settings;
    const auto message = [&] { return message_of([&] { minimise(square, problem, settings); }); };
    EXPECT_CONTAINS(message(), "the triangulation is empty");
    dealii::GridGenerator::hyper_cube(square);
    problem.set_flux(1., 7);
    EXPECT_CONTAINS(message(), "no boundary id 7. Use one of: 0");
    settings.anisotropic = true;
    EXPECT_CONTAINS(message(), "allow_anisotropic_smoothing");
    dealii::Triangulation<3> cube;
    dealii::GridGenerator::hyper_cube(cube);
    const Problem<3> solid(
      make_density<3>([](const auto &, const auto &u, const auto &) { return u * u; }));
    EXPECT_CONTAINS(message_of([&] { minimise(cube, solid, settings); }), "use a Solver");
    settings.theta = 2;
    EXPECT_CONTAINS(message(), "theta must lie between 0 and 1");
    EXPECT_CONTAINS(message_of([&] { problem.set_source([](const Point<2> &x) { return x; }); }),
                    "has 2 components");
  }
} // namespace hpmin::internal
