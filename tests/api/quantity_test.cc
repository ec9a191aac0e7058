// Quantities and goals from C++. These run on 1, 2 and 3 ranks.

#include "base/files.h"
#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/minimise.h>
#include <hpmin/problem_file.h>

#include <deal.II/grid/grid_generator.h>

namespace hpmin::internal
{
  class ParallelQuantities : public testing::Test
  {
  protected:
    ParallelQuantities()
    {
      dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2, 0, 1, true);
      problem.set_dirichlet(0.);
      problem.set_source(1.);
    }

    static constexpr double at_centre = 0.0736713532815138, average = 0.0351442537387884;
    const Density<2> value =
      make_density<2>([](const auto &, const auto &u, const auto &) { return u; });
    DistributedTriangulation<2> triangulation{MPI_COMM_WORLD};
    Problem<2> problem = laplace<2>();
    Settings settings;
  };

  TEST_F(ParallelQuantities, EachSolveMeetsItsGoals)
  {
    problem.set_quantity("centre", Quantity<2>::integral(value));
    problem.set_quantity("centre", Quantity<2>::at(value, {0.5, 0.5}));
    problem.set_quantity("average", Quantity<2>::mean(value));
    problem.set_quantity("top", Quantity<2>::maximum(value));
    settings.goals = {{"centre"}, {"average", 1e-9}};
    Solver<2> solver(triangulation, problem, settings);
    for (const double source : {1, 3})
    {
      problem.set_source(source);
      solver.set_problem(problem);
      const Solution<2> solution = solver.solve();
      const auto &found = solution.cycle().quantities;
      EXPECT_EQ(solution.stop_reason(), StopReason::tolerance);
      EXPECT_NEAR(found.at("centre").value / source / at_centre, 1, settings.tolerance);
      EXPECT_NEAR(found.at("average").value, source * average, 1e-9);
      EXPECT_NEAR(found.at("top").value, source * at_centre, 2 * found.at("top").estimate);
      EXPECT_NEAR(found.at("top").place.at(1), 0.5, 1e-3);
    }
  }

  TEST_F(ParallelQuantities, MistakesAreInputErrors)
  {
    const auto refusal = [&](const Quantity<2> &quantity, const std::string &name = "q")
    {
      return message_of(
        [&]
        {
          Problem<2> own = laplace<2>();
          own.set_dirichlet(0., 0);
          own.set_quantity(name, quantity);
          minimise(triangulation, own, settings);
        });
    };
    EXPECT_CONTAINS(refusal(Quantity<2>::mean(value), "a,b"), "cannot have the name");
    EXPECT_CONTAINS(refusal(Quantity<2>::mean(value), "dofs"), "cannot have the name");
    EXPECT_CONTAINS(refusal(Quantity<2>::at(value, {2, 0})), "outside the mesh");
    EXPECT_CONTAINS(refusal(Quantity<2>::mean(value, Where::boundary(7))), "no boundary id 7");
    EXPECT_CONTAINS(refusal(Quantity<2>::reaction(1)), "no support");
    EXPECT_CONTAINS(refusal(Quantity<2>::reaction(0, 1)), "only 1 components");
    settings.goals = {{"p"}};
    EXPECT_CONTAINS(refusal(Quantity<2>::mean(value)), "'p' is no quantity");
  }

  TEST_F(ParallelQuantities, AFileGivesItsGoalsAndFindsReactionsOnASolution)
  {
    const TemporaryFolder folder;
    write_file(folder.path / "a.prm",
               folder.all.is_root()
                 ? "subsection Energy\n set Density = grad2 / 2\n set Source = 1\n end\n"
                   "subsection Boundary\n set Dirichlet = left: 0, top: 0\n end\n"
                   "subsection Adaptivity\n set Goal = r\n set Tolerance = 1e-7\n end\n"
                   "subsection Output\n set Quantities = r = reaction(top)\n end\n"
                 : "",
               folder.all);
    const ProblemFile file(folder.path / "a.prm");
    triangulation.clear();
    file.create_mesh(triangulation);
    const Solution<2> solution = minimise(triangulation, file.problem<2>(), file.settings());
    const double reaction = solution.cycle().quantities.at("r").value;
    EXPECT_NEAR(reaction, -0.5, 1e-7);
    EXPECT_NEAR(file.quantities(solution).at("r"), reaction, 1e-13);
  }
} // namespace hpmin::internal
