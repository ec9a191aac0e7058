#include "base/text.h"
#include "dealii/make_space.h"
#include "mesh/shapes.h"
#include "strategy/contest.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  // In one dimension the error of -u'' = f is that of the best fit of u' by Legendre polynomials.
  TEST(Contest, LeastErrorsMatchTheLegendreSeries)
  {
    const ProblemInput problem = make_problem(
      {"Dimension=1", "Energy/Density=ux^2 / 2", "Energy/Source=-6*x", "Boundary/Dirichlet=x^3"});
    const auto space = make_space(problem.mesh, 1, false, {});
    space->start(2);
    Functional functional(problem.model, space->mesh, {});
    SolverChoice solver;
    GlobalSolve(space->mesh, functional, solver, std::nullopt, {}).condensed();

    const PatchContext context{functional, true};
    const ReferenceSolution reference(context, space->mesh, 0);
    const ModeErrors whole = reference.least_errors(0, 4)[0];
    EXPECT_NEAR(reference.estimate().error, 1. / 40, 1e-14);
    EXPECT_NEAR(whole[1], 2. / 5, 1e-14);
    EXPECT_NEAR(whole[2], 1. / 40, 1e-14);
    EXPECT_NEAR(whole[3], 0, 1e-14);
    EXPECT_NEAR(reference.least_errors(1, 3)[1][2], 1. / 40 / 32, 1e-14);
  }

  // The indicators fall like 1 / rank, and each winner would add 2 % to the DoFs.
  TEST(Contest, InThreeDimensionsMarkingGoesDownToThetaSquaredForALargeStep)
  {
    for (const auto &[dim, theta, n_marked] :
         {std::tuple(2U, 0.3, 3), std::tuple(3U, 0.3, 11), std::tuple(3U, 0.05, 20)})
    {
      const ProblemInput problem =
        make_problem({concat("Dimension=", dim), "Mesh/Subdivisions=5", "Energy/Density=grad2"});
      const auto space = make_space(problem.mesh, 1, false, {});
      space->start(1);
      LocalMesh &mesh = space->mesh;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        Indicator &indicator = mesh.cells[c].indicator;
        indicator.winner = {0, {2}};
        indicator.priority = 1. / (c + 1);
        indicator.gain = indicator.priority * 0.02 * mesh.n_owned;
      }
      Policy policy({}, Shape(dim));
      policy.settings.theta = theta;
      const Functional functional(problem.model, mesh, {});
      const std::vector<Refinement> marks = MeshContest(functional, policy, {}).mark(mesh, 0);
      EXPECT_EQ(std::count_if(marks.begin(), marks.end(),
                              [](const Refinement &mark) { return mark.degrees[0] == 2; }),
                n_marked);
    }
  }

  TEST(Contest, TurningTheCellsOfAMeshChangesNoVerdict)
  {
    const ProblemInput problem =
      make_problem({"Dimension=3", "Energy/Density=grad2/2 + u^4", "Energy/Source=x*exp(y - z)",
                    "Boundary/Dirichlet=left: y*z"});
    Random random(9);
    std::array<std::map<Position, double>, 2> errors;
    for (const bool turned : {false, true})
    {
      const auto space =
        make_space(turned ? scrambled_box(Shape::hexahedron, 2, 0, random)
                          : make_coarse_mesh(make_box(3, {{}, {1, 1, 1}}, {2, 2, 2})),
                   1, false, {});
      space->start(2);
      std::vector<Refinement> refinements(8, {0, {3}});
      refinements[1] = {7, {2, 2, 2, 2, 2, 2, 2, 2}};
      space->refine(refinements, Smoothing::none);
      Functional functional(problem.model, space->mesh, {});
      SolverChoice solver;
      GlobalSolve(space->mesh, functional, solver, std::nullopt, {}).condensed();
      MeshContest(functional, Policy({}, Shape::hexahedron), {}).run(space->mesh, 0, true);
      for (const Cell &cell : space->mesh.cells)
        errors[turned][centre(cell.geometry)] = cell.indicator.error;
    }
    ASSERT_EQ(errors[0].size(), 15);
    for (const auto &[place, error] : errors[0])
      EXPECT_NEAR(errors[1].at(place) / error, 1, 1e-7);
  }
} // namespace hpmin::internal
