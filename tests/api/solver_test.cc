// Those named Parallel run on 1, 2 and 3 ranks.

#include "base/files.h"
#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/minimise.h>
#include <hpmin/problem_file.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/hp/mapping_collection.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

namespace hpmin::internal
{
  namespace
  {
    Settings to_within(const double tolerance)
    {
      Settings settings;
      settings.tolerance = tolerance;
      return settings;
    }

    /// u = exp(-width |x - centre|^2), with its values on the boundary.
    struct Peak
    {
      double value(const dealii::Point<2> &x) const
      {
        return std::exp(-width * (x - centre).norm_square());
      }

      Problem<2> problem() const
      {
        Problem<2> result = laplace<2>();
        result.set_dirichlet([*this](const dealii::Point<2> &x) { return value(x); });
        result.set_source(
          [*this](const dealii::Point<2> &x)
          { return 4 * width * (1 - width * (x - centre).norm_square()) * value(x); });
        return result;
      }

      /// The square of its gradient has the integral pi.
      double error_of(const Solution<2> &solution) const
      {
        return std::sqrt(solution.integral(
                           [&](const auto &x, double, const auto &grad_u) {
                             return (grad_u + 2 * width * value(x) * (x - centre)).norm_square();
                           }) /
                         M_PI);
      }

      dealii::Point<2> centre;
      double width = 2000;
    };

    /// By deal.II's own means.
    double square_of_gradient(const Solution<2> &solution)
    {
      dealii::Vector<double> norms;
      dealii::VectorTools::integrate_difference(
        dealii::hp::MappingCollection<2>(solution.mapping()), solution.dof_handler(),
        solution.vector(), dealii::Functions::ZeroFunction<2>(), norms, solution.quadratures(),
        dealii::VectorTools::H1_seminorm);
      return norms.norm_sqr();
    }

    /// u = exp(-200 x) in the unit cube.
    Problem<3> boundary_layer()
    {
      Problem<3> problem = laplace<3>();
      problem.set_dirichlet([](const dealii::Point<3> &x) { return std::exp(-200 * x[0]); });
      problem.set_source([](const dealii::Point<3> &x) { return -4e4 * std::exp(-200 * x[0]); });
      return problem;
    }
  } // namespace

  TEST(ParallelSolver, MakesThinHexahedraOnAMeshOfItsOwn)
  {
    dealii::Triangulation<3> serial;
    DistributedTriangulation<3> distributed(MPI_COMM_WORLD);
    std::vector<std::uint64_t> n_dofs;
    for (dealii::Triangulation<3> *const cube :
         {&serial, static_cast<dealii::Triangulation<3> *>(&distributed)})
    {
      dealii::GridGenerator::hyper_cube(*cube);
      const Solution<3> solution = Solver<3>(*cube, boundary_layer(), to_within(1e-4)).solve();
      EXPECT_EQ(cube->n_global_active_cells(), 1U);
      EXPECT_EQ(solution.stop_reason(), StopReason::tolerance);
      EXPECT_LT(n_dofs.emplace_back(solution.cycle().n_dofs), 500U);
      EXPECT_NEAR(solution.value({0.01, 0.3, 0.6}), std::exp(-2), 1e-4);
      EXPECT_CONTAINS(message_of([&] { solution.dof_handler(); }), "Use value()");
    }
    EXPECT_EQ(n_dofs[0], n_dofs[1]);
  }

  TEST(ParallelSolver, FollowsAMovingPeakAndTakesBackItsTrail)
  {
    DistributedTriangulation<2> square(MPI_COMM_WORLD);
    dealii::GridGenerator::hyper_cube(square);
    Solver<2> solver(square, laplace<2>(), to_within(1e-3));
    for (const double x : {0.2, 0.35, 0.5, 0.65, 0.8})
    {
      const Peak peak{{x, 1.03 - x}};
      solver.set_problem(peak.problem());
      const Solution<2> followed = solver.solve();
      EXPECT_LT(peak.error_of(followed), 2e-3) << x;
      EXPECT_LT(followed.cycle().n_dofs,
                2 * Solver<2>(square, peak.problem(), to_within(1e-3)).solve().cycle().n_dofs)
        << x;
    }
  }

  TEST(Solver, MergesIntervalsAndWholeCellsToo)
  {
    dealii::Triangulation<1> line;
    dealii::GridGenerator::hyper_cube(line);
    Problem<1> problem = laplace<1>();
    problem.set_dirichlet([](const dealii::Point<1> &x) { return std::exp(-1000 * x[0]); });
    problem.set_source([](const dealii::Point<1> &x) { return -1e6 * std::exp(-1000 * x[0]); });
    Solver<1> on_line(line, problem, to_within(1e-6));
    EXPECT_GT(on_line.solve().cycle().n_cells, 5U);
    problem.set_source(1.);
    on_line.set_problem(problem);
    EXPECT_EQ(on_line.solve().dof_handler().get_triangulation().n_active_cells(), 1U);

    dealii::Triangulation<2> square;
    dealii::GridGenerator::hyper_cube(square);
    Settings settings = to_within(1e-4);
    settings.anisotropic = false;
    Solver<2> solver(square, Peak{{0.2, 0.3}}.problem(), settings);
    const Cycle first = solver.solve().cycle();
    solver.set_problem(Peak{{0.8, 0.7}}.problem());
    const Solution<2> mirrored = solver.solve();
    EXPECT_LT(mirrored.cycle().n_dofs, 1.5 * double(first.n_dofs));
    EXPECT_FALSE(mirrored.dof_handler().get_triangulation().get_anisotropic_refinement_flag());
  }

  TEST(Solver, ALooserToleranceTakesBackDoFsAndATighterOneGoesOn)
  {
    for (const bool has_triangles : {false, true})
    {
      dealii::Triangulation<2> square;
      has_triangles ? dealii::GridGenerator::subdivided_hyper_cube_with_simplices(square, 2)
                    : dealii::GridGenerator::hyper_cube(square);
      const Peak peak{{0.4, 0.45}, 200};
      Solver<2> solver(square, peak.problem(), to_within(1e-4));
      const Cycle first = solver.solve().cycle();

      solver.set_settings(to_within(1e-5));
      const Solution<2> tight = solver.solve();
      EXPECT_LT(tight.cycle().number, first.number / 2);
      EXPECT_LT(peak.error_of(tight), 2e-5);

      solver.set_settings(to_within(1e-2));
      const Solution<2> loose = solver.solve();
      EXPECT_LT(loose.cycle().n_dofs, first.n_dofs);
      EXPECT_LT(peak.error_of(loose), 2e-2);
    }
  }

  TEST(Solver, NewSettingsHoldForTheCellsOfTheLastSolveToo)
  {
    dealii::Triangulation<3> cube;
    dealii::GridGenerator::hyper_cube(cube);
    Settings settings = to_within(1e-4);
    Solver<3> solver(cube, boundary_layer(), settings);
    EXPECT_GT(solver.solve().cycle().max_degree, 3U);
    settings.max_degree = 3;
    solver.set_settings(settings);
    const Solution<3> low = solver.solve();
    EXPECT_EQ(low.cycle().max_degree, 3U);
    EXPECT_NEAR(low.value({0.01, 0.3, 0.6}), std::exp(-2), 1e-4);

    settings.anisotropic = false;
    settings.max_cycles = 1;
    solver.set_settings(settings);
    const Solution<3> whole = solver.solve();
    EXPECT_EQ(whole.dof_handler().get_triangulation().n_active_cells(), whole.cycle().n_cells);
  }

  // The patches of a stack of thin cells see little of an error along it.
  TEST(Solver, ReviewsAgainUnlessTheWholeErrorIsToScale)
  {
    dealii::Triangulation<2> stack;
    dealii::GridGenerator::subdivided_hyper_rectangle(stack, {1, 24}, {0, 0}, {1, 1}, true);
    Problem<2> problem = laplace<2>();
    problem.set_dirichlet(0., {0, 1});

    const auto set_load = [&](const double even, const double odd)
    {
      problem.set_source(
        [=](const dealii::Point<2> &x)
        { return even * std::sin(M_PI * x[0]) + odd * std::sin(6 * M_PI * x[0]); });
    };
    set_load(1, 0);
    Solver<2> solver(stack, problem, to_within(1e-2));
    for (const auto &[even, odd] : {std::pair(1., 0.), {-3., 0.}, {-3., 3.}})
    {
      set_load(even, odd);
      solver.set_problem(problem);
      const Cycle last = solver.solve().cycle();
      const double least = -(even * even + odd * odd / 36) / (4 * M_PI * M_PI);
      EXPECT_NEAR(std::sqrt(1 - last.energy / least) / last.estimate, 1, 0.3)
        << even << ", " << odd;
    }
  }

  TEST(Solver, StaysAsItWasAfterAFailure)
  {
    dealii::Triangulation<2> square;
    dealii::GridGenerator::hyper_cube(square);
    const Problem<2> problem = Peak{{0.4, 0.45}, 20}.problem();
    Solver<2> solver(square, problem, to_within(1e-4));
    const Cycle first = solver.solve().cycle();

    Problem<2> unbalanced = laplace<2>();
    unbalanced.set_source(1.);
    solver.set_problem(unbalanced);
    EXPECT_CONTAINS(message_of<SolveError>([&] { solver.solve(); }), "do not balance");
    const Problem<2> system(
      make_density<2, 2>([](const auto &, const auto &u, const auto &) { return u * u; }));
    EXPECT_CONTAINS(message_of([&] { solver.set_problem(system); }), "components");

    solver.set_problem(problem);
    const Cycle again = solver.solve().cycle();
    EXPECT_EQ(again.number, 0U);
    EXPECT_EQ(again.n_dofs, first.n_dofs);
  }

  TEST(ParallelSolver, AndTheProgramResumeEachOthersCheckpoints)
  {
    const TemporaryFolder folder;
    write_file(folder.path / "layer.prm",
               folder.all.is_root() ? "subsection Energy\n set Density = grad2 + 1e4 * u^2\n end\n"
                                      "subsection Boundary\n set Dirichlet = left: 1 + y\n end\n"
                                    : "",
               folder.all);
    const auto up_to = [&](const unsigned n)
    { return ProblemFile(folder.path / "layer.prm", {concat("Adaptivity/Max cycles=", n)}); };
    const auto solve = [&](const ProblemFile &file, const Output &output)
    {
      DistributedTriangulation<2> square(MPI_COMM_WORLD);
      file.create_mesh(square);
      return Solver<2>(square, file.problem<2>(), file.settings()).solve({output}).cycle();
    };
    const Output output{folder.path / "results", true};
    solve(up_to(5), output);
    up_to(9).run({output});
    const Cycle resumed = solve(up_to(13), output), unbroken = solve(up_to(13), {});
    EXPECT_EQ(resumed.number, 13U);
    EXPECT_EQ(resumed.n_dofs, unbroken.n_dofs);
    EXPECT_NEAR(resumed.energy, unbroken.energy, 1e-10);
  }

  // u = (x^2 y, x - y^3) is found exactly.
  TEST(ParallelSolution, GivesValuesGradientsAndIntegralsAfterItsSolverIsGone)
  {
    const auto exact = [](const dealii::Point<2> &x)
    { return dealii::Point<2>(x[0] * x[0] * x[1], x[0] - std::pow(x[1], 3)); };
    const Solution<2> solution = [&]
    {
      DistributedTriangulation<2> square(MPI_COMM_WORLD);
      dealii::GridGenerator::subdivided_hyper_cube(square, 3, 0, 1, true);
      Problem<2> problem(make_density<2, 2>([](const auto &, const auto &, const auto &grad_u)
                                            { return scalar_product(grad_u, grad_u) / 2; }));
      problem.set_dirichlet(exact);
      problem.set_source([](const dealii::Point<2> &x)
                         { return dealii::Point<2>(-2 * x[1], 6 * x[1]); });
      return Solver<2>(square, problem, to_within(1e-9)).solve();
    }();

    Random random(Communicator(MPI_COMM_WORLD).rank());
    std::vector<dealii::Point<2>> points = {{0, 0}, {1. / 3, 2. / 3}, {1, 0.5}};
    while (points.size() < 200)
      points.emplace_back(uniform(random, 0, 1), uniform(random, 0, 1));
    const std::vector<double> values = solution.values(points, 1);
    const auto gradients = solution.gradients(points, 0);
    for (unsigned i = 0; i < points.size(); ++i)
    {
      EXPECT_NEAR(values[i], exact(points[i])[1], 1e-12);
      EXPECT_NEAR(gradients[i][0], 2 * points[i][0] * points[i][1], 1e-11);
      EXPECT_NEAR(gradients[i][1], points[i][0] * points[i][0], 1e-11);
    }

    EXPECT_NEAR(
      solution.integral<2>([](const auto &x, const auto &u, const auto &) { return x[0] * u[0]; }),
      1. / 8, 1e-12);
    const auto outflow = [](const auto &, const auto &normal, const auto &, const auto &grad_u)
    { return grad_u[0] * normal; };
    EXPECT_NEAR(solution.boundary_integral<2>(outflow), 1, 1e-11);
    EXPECT_NEAR(solution.boundary_integral<2>(outflow, 2), -1. / 3, 1e-11);
    EXPECT_CONTAINS(message_of([&] { solution.boundary_integral<2>(outflow, 7); }), "7");
    EXPECT_CONTAINS(message_of([&] { solution.value({0.5, 1.01}); }), "(0.5, 1.01) lies outside");
    EXPECT_CONTAINS(message_of([&] { solution.value({0.5, 0.5}, 2); }), "only 2 components");
  }

  TEST(Solution, OfASolverHasADoFHandlerOfItsOwn)
  {
    dealii::Triangulation<2> square;
    dealii::GridGenerator::hyper_cube(square);
    Solver<2> solver(square, Peak{{0.3, 0.4}, 200}.problem(), to_within(1e-3));
    std::vector<Solution<2>> solutions = {solver.solve()};
    solver.set_problem(Peak{{0.7, 0.6}, 200}.problem());
    solutions.push_back(solver.solve());
    for (const Solution<2> &solution : solutions)
      EXPECT_NEAR(square_of_gradient(solution), M_PI, 1e-4);
  }

  TEST(Solution, WithThinQuadrilateralsHasADoFHandlerToo)
  {
    for (const unsigned n_refinements : {0, 1, 3})
      for (const double source : {1., 1e4})
      {
        dealii::Triangulation<2> l_shape;
        dealii::GridGenerator::hyper_L(l_shape);
        l_shape.refine_global(n_refinements);
        Problem<2> problem(make_density<2>([=](const auto &, const auto &u, const auto &grad_u)
                                           { return grad_u * grad_u + 1e4 * u * u; }));
        problem.set_dirichlet(0.);
        problem.set_source([=](const dealii::Point<2> &x) { return source + 1e4 * x[0]; });
        const Solution<2> solution = Solver<2>(l_shape, problem, to_within(1e-4)).solve();
        EXPECT_TRUE(solution.dof_handler().get_triangulation().get_anisotropic_refinement_flag());
        EXPECT_NEAR(square_of_gradient(solution) /
                      solution.integral([](const auto &, double, const auto &grad_u)
                                        { return grad_u * grad_u; }),
                    1, 1e-10);
      }
  }

  TEST(Solution, OfMinimiseLosesOnlyItsDoFHandlerWithTheTriangulation)
  {
    auto square = std::make_unique<dealii::Triangulation<2>>();
    dealii::GridGenerator::hyper_cube(*square);
    const Peak peak{{0.3, 0.4}, 20};
    std::vector<Solution<2>> kept;
    const Solution<2> last = minimise(*square, peak.problem(), to_within(1e-4),
                                      [&](const Solution<2> &current) { kept.push_back(current); });
    EXPECT_EQ(last.vector().size(), last.dof_handler().n_dofs());
    EXPECT_CONTAINS(message_of([&] { kept[0].vector(); }), "has changed");
    EXPECT_NEAR(kept[0].value({0, 0}), peak.value({0, 0}), 1e-14);

    square->refine_global();
    EXPECT_CONTAINS(message_of([&] { last.dof_handler(); }), "has changed");
    square.reset();
    EXPECT_CONTAINS(message_of([&] { last.mapping(); }), "has changed");
    EXPECT_NEAR(last.value(peak.centre), 1, 1e-4);
  }
} // namespace hpmin::internal
