// Boundary densities, bounds, wells, floating bodies and periodic triangulations from C++.

#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/density.h>
#include <hpmin/minimise.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/hp/fe_values.h>

namespace hpmin::internal
{
  namespace
  {
    using dealii::Point;

    /// The largest at the Gauss points, as a user of deal.II finds it.
    template <int dim, typename Exact>
    double error_of(const Solution<dim> &solution, const Exact &exact)
    {
      const auto vector = solution.vector();
      const dealii::hp::MappingCollection<dim> mappings(solution.mapping());
      dealii::hp::FEValues<dim> values(mappings, solution.dof_handler().get_fe_collection(),
                                       solution.quadratures(),
                                       dealii::update_values | dealii::update_quadrature_points);
      double error = 0;
      for (const auto &cell : solution.dof_handler().active_cell_iterators())
        if (cell->is_locally_owned())
        {
          values.reinit(cell);
          const dealii::FEValues<dim> &fe = values.get_present_fe_values();
          Doubles found(fe.n_quadrature_points);
          fe.get_function_values(vector, found);
          for (const unsigned q : fe.quadrature_point_indices())
            error = std::max(error, std::abs(found[q] - exact(fe.quadrature_point(q))));
        }
      return Communicator(MPI_COMM_WORLD).max(error);
    }

    template <int dim>
    void make_periodic(DistributedTriangulation<dim> &forest)
    {
      dealii::GridGenerator::hyper_cube(forest, 0, 1, true);
      std::vector<
        dealii::GridTools::PeriodicFacePair<typename DistributedTriangulation<dim>::cell_iterator>>
        pairs;
      for (unsigned d = 0; d < dim; ++d)
        dealii::GridTools::collect_periodic_faces(forest, 2 * d, 2 * d + 1, d, pairs);
      forest.add_periodicity(pairs);
    }

    /// A ridge that crosses the periodic faces askew.
    template <int dim>
    void check_periodic_peak(const double tolerance)
    {
      const auto denominator = [](const Point<dim> &x)
      { return 1.25 - std::cos(2 * M_PI * (x[0] + x[dim - 1] - 0.1)); };
      const auto exact = [&](const Point<dim> &x) { return 1 / denominator(x) - 4. / 3; };
      Problem<dim> problem = laplace<dim>();
      problem.set_source(
        [&](const Point<dim> &x)
        {
          const double d = denominator(x), cosine = 1.25 - d;
          return 8 * M_PI * M_PI * (cosine / (d * d) - 2 * (1 - cosine * cosine) / (d * d * d));
        });
      DistributedTriangulation<dim> forest(MPI_COMM_WORLD);
      make_periodic(forest);
      Settings settings;
      settings.tolerance = tolerance;
      settings.max_degree = 5;
      double last = HUGE_VAL;
      const Solution<dim> solution =
        minimise(forest, problem, settings,
                 [&](const Solution<dim> &now)
                 { last = now.cycle().number == 2 ? error_of(now, exact) : last; });
      EXPECT_LT(error_of(solution, exact), std::min(10 * tolerance, last));
      EXPECT_GE(forest.n_global_active_cells(), solution.cycle().n_cells);
    }
  } // namespace

  TEST(ParallelBoundary, ADensityAndAFluxSeeTheNormal)
  {
    const auto exact = [](const Point<2> &x) { return x[0] * x[1]; };
    DistributedTriangulation<2> forest(MPI_COMM_WORLD);
    dealii::GridGenerator::hyper_ball(forest, {0.3, 0.1});
    Problem<2> problem = laplace<2>();
    problem.set_boundary_density(
      make_boundary_density<2>([](const auto &, const auto &normal, const auto &u)
                               { return (2 + normal[0]) * (u * u / 2 + u * u * u * u / 4); }));
    const auto flux = Data<2>::with_normal(
      [&](const Point<2> &x, const dealii::Tensor<1, 2> &normal)
      {
        return x[1] * normal[0] + x[0] * normal[1] +
               (2 + normal[0]) * (exact(x) + std::pow(exact(x), 3));
      });
    problem.set_flux(flux);
    EXPECT_LT(error_of(minimise(forest, problem), exact), 1e-5);
    EXPECT_CONTAINS(message_of([&] { problem.set_source(flux); }), "only a flux");
  }

  TEST(ParallelBounds, AMembraneLiesOnAFloorThatIsNotEverywhere)
  {
    const auto exact = [](const Point<2> &x) { return std::pow(std::max(x[0] - 0.3, 0.), 2); };
    Problem<2> problem = laplace<2>();
    problem.set_source(-2.);
    problem.set_dirichlet(exact, {0, 1});
    problem.set_lower_bound([](const Point<2> &x) { return x[0] < 0.7 ? 0 : -HUGE_VAL; });
    Settings settings;
    settings.tolerance = 1e-2;
    const auto solve = [&]
    {
      DistributedTriangulation<2> forest(MPI_COMM_WORLD);
      dealii::GridGenerator::hyper_cube(forest, 0, 1, true);
      return error_of(minimise(forest, problem, settings), exact);
    };
    EXPECT_LT(solve(), 2e-3);
    problem.set_upper_bound(0.4);
    EXPECT_CONTAINS(message_of(solve), "below the Dirichlet value 0.49");
    EXPECT_CONTAINS(
      message_of([&] { problem.set_upper_bound(1., dealii::ComponentMask(2, true)); }),
      "this mask has 2");
  }

  TEST(ParallelWells, TheGuessChoosesOneIfTheProblemNeedNotBeConvex)
  {
    Problem<2> problem(
      make_density<2>([](const auto &, const auto &u, const auto &grad_u)
                      { return grad_u * grad_u / 50 + (1 - u * u) * (1 - u * u); }));
    const auto error = [&](const double guess)
    {
      DistributedTriangulation<2> forest(MPI_COMM_WORLD);
      dealii::GridGenerator::subdivided_hyper_cube(forest, 2);
      problem.set_initial_guess(guess);
      return error_of(minimise(forest, problem),
                      [&](const Point<2> &) { return std::copysign(1., guess); });
    };
    EXPECT_CONTAINS(message_of<SolveError>([&] { error(0.1); }), "Convex = false");
    problem.set_convex(false);
    EXPECT_LT(error(0.1), 1e-10);
    EXPECT_LT(error(-0.1), 1e-10);
  }

  TEST(ParallelBoundary, APeriodicTriangulationGetsTheSolutionWithoutAMean)
  {
    check_periodic_peak<2>(1e-4);
    check_periodic_peak<3>(1e-1);
  }

  TEST(ParallelBoundary, APeriodicTriangulationMustStartUniform)
  {
    DistributedTriangulation<2> forest(MPI_COMM_WORLD);
    make_periodic(forest);
    forest.refine_global(2);
    for (const auto &cell : forest.active_cell_iterators())
      if (cell->is_locally_owned() && cell->center().norm() < 0.2)
        cell->set_refine_flag();
    forest.execute_coarsening_and_refinement();
    EXPECT_CONTAINS(message_of([&] { minimise(forest, laplace<2>()); }), "be refined uniformly");
  }
} // namespace hpmin::internal
