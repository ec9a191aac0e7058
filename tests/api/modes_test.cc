// Constraints and modes from C++. These run on 1, 2 and 3 ranks.

#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/minimise.h>
#include <hpmin/problem_file.h>

#include <deal.II/grid/grid_generator.h>

namespace hpmin::internal
{
  class ParallelModes : public testing::Test
  {
  protected:
    ParallelModes()
    {
      dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2, 0, 1, true);
      settings.tolerance = 1e-3;
    }

    static void expect_near(const Measurement &found, const double known)
    {
      EXPECT_NEAR(found.value, known, found.estimate + 1e-12);
      EXPECT_LT(found.estimate, 1e-5 * std::abs(known));
    }

    const Density<2> value =
      make_density<2>([](const auto &, const auto &u, const auto &) { return u; });
    DistributedTriangulation<2> triangulation{MPI_COMM_WORLD};
    Problem<2> problem = laplace<2>();
    Settings settings;
  };

  TEST_F(ParallelModes, AConstraintTakesThePlaceOfItsNamesake)
  {
    problem.set_dirichlet(0., 0);
    problem.set_constraint("pull", Quantity<2>::integral(value), 7);
    problem.set_constraint("pull", Quantity<2>::integral(value, Where::boundary(1)), 2);
    const Solution<2> solution = Solver<2>(triangulation, problem, settings).solve();
    expect_near(solution.cycle().quantities.at("pull"), 2);
    EXPECT_NEAR(solution.cycle().energy, 2, 1e-12);
    EXPECT_NEAR(solution.value({0.3, 0.6}), 0.6, 1e-10);
  }

  TEST_F(ParallelModes, ASecondSolveFindsTheModesOfItsOwnMass)
  {
    problem.set_dirichlet(0.);
    problem.set_modes(2);
    Solver<2> solver(triangulation, problem, settings);
    expect_near(solver.solve().cycle().eigenvalues.at(1), 5 * M_PI * M_PI);

    problem.set_mass([](const dealii::Point<2> &x) { return x[0] < 0.5 ? 30. : 1.; });
    solver.set_problem(problem);
    const Solution<2> second = solver.solve();
    const Solution<2> afresh = Solver<2>(triangulation, problem, settings).solve();
    for (unsigned k = 0; k < 2; ++k)
    {
      EXPECT_NEAR(second.cycle().eigenvalues[k].value / afresh.cycle().eigenvalues[k].value, 1,
                  2e-6);
      EXPECT_NEAR(second.mode(k).integral([](const auto &x, const double v, const auto &)
                                          { return (x[0] < 0.5 ? 30 : 1) * v * v; }),
                  1, 1e-8);
    }
  }

  TEST_F(ParallelModes, APreloadCountsAndAModeHasAVector)
  {
    problem.set_density(make_density<2>([](const auto &, const auto &, const auto &grad_u)
                                        { return grad_u * grad_u * (0.5 + grad_u * grad_u / 4); }),
                        {});
    problem.set_dirichlet([](const dealii::Point<2> &x) { return x[0]; });
    problem.set_modes(1);
    const Solution<2> solution = minimise(triangulation, problem, settings);
    expect_near(solution.cycle().eigenvalues.at(0), (4 + 2) * M_PI * M_PI);
    EXPECT_NEAR(solution.mode(0).vector().linfty_norm(), 2, 0.01);
    EXPECT_NEAR(solution.vector().linfty_norm(), 1, 1e-10);
    EXPECT_THROW(solution.mode(1), InputError);
  }

  TEST_F(ParallelModes, AFileGivesItsMultiplierToASolver)
  {
    const ProblemFile file(HPMIN_SOURCE_DIR "/applications/cookbook/drop.prm",
                           {"Adaptivity/Tolerance=1e-2"});
    DistributedTriangulation<2> disc(MPI_COMM_WORLD);
    file.create_mesh(disc);
    const Solution<2> solution = Solver<2>(disc, file.problem<2>(), file.settings()).solve();
    EXPECT_NEAR(file.quantities(solution).at("pressure"), 145.25595,
                2 * solution.cycle().quantities.at("pressure").estimate);
  }

  TEST_F(ParallelModes, WrongInputIsRefused)
  {
    EXPECT_THROW(problem.set_constraint("top", Quantity<2>::maximum(value), 1), InputError);
    EXPECT_THROW(problem.set_constraint("a b", Quantity<2>::integral(value), 1), InputError);
    EXPECT_THROW(problem.set_modes(201), InputError);

    Problem<2> elsewhere = problem;
    elsewhere.set_constraint("lost", Quantity<2>::integral(value, Where::boundary(9)), 1);
    EXPECT_THROW(Solver<2>(triangulation, elsewhere, settings).solve(), InputError);

    problem.set_modes(1);
    EXPECT_THROW(problem.set_quantity("eigenvalue_1", Quantity<2>::integral(value)), InputError);
    problem.set_mass([](const dealii::Point<2> &x) { return 0.9 - x[0] * x[1]; });
    EXPECT_THROW(Solver<2>(triangulation, problem, settings).solve(), InputError);
  }
} // namespace hpmin::internal
