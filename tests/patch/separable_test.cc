// The separable reference, against closed forms and against the exact one.

#include "base/text.h"
#include "dealii/make_space.h"
#include "patch/reference_solution.h"
#include "patch/separable_reference.h"
#include "solve/global_solve.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  class Separable : public testing::TestWithParam<std::tuple<Shape, bool>>
  {
  protected:
    void solve(std::vector<std::string> settings)
    {
      settings.push_back(concat("Dimension=", dim));
      problem.emplace(make_problem(settings));
      if (!space)
      {
        space = make_space(problem->mesh, 1, false, {});
        space->start(2);
      }
      functional.emplace(problem->model, space->mesh, Communicator());
      SolverChoice solver;
      GlobalSolve(space->mesh, *functional, solver, std::nullopt, {}).condensed();
      residuals.emplace(*functional, space->mesh);
    }

    /// Turned cells with hanging faces, and degrees from 2 to 4.
    void make_random_space(const double distortion, const unsigned n_components = 1)
    {
      Random random(5);
      const auto [shape, anisotropic] = GetParam();
      space = random_space(scrambled_box(shape, dim == 3 ? 2 : 3, distortion, random),
                           {dim == 3 ? 1U + anisotropic : 3U, 3, anisotropic, n_components}, 5);
      for (Cell &cell : space->mesh.cells)
        cell.solution.set_degree(cell.degree() + 1);
      space->update_ghost_degrees();
    }

    /// The cells' differences from the exact reference, as a share of the whole error.
    double deviation() const
    {
      const PatchContext context{*functional, true};
      double differences = 0, total = 0;
      for (unsigned c = 0; c < space->mesh.n_owned; ++c)
      {
        const double exact = ReferenceSolution(context, space->mesh, c).estimate().error;
        differences += std::abs(SeparableReference(*residuals, c).estimate().error - exact);
        total += exact;
      }
      return differences / total;
    }

    const unsigned dim = dimension(std::get<0>(GetParam()));
    std::shared_ptr<AdaptiveSpace> space;
    std::optional<ProblemInput> problem;
    std::optional<Functional> functional;

    std::optional<Residuals> residuals;
  };

  INSTANTIATE_TEST_SUITE_P(Patch, Separable,
                           testing::Values(std::tuple(Shape::quadrilateral, false),
                                           std::tuple(Shape::quadrilateral, true),
                                           std::tuple(Shape::hexahedron, false),
                                           std::tuple(Shape::hexahedron, true)));

  // The slope 3x^2 has the Legendre coefficients 1, sqrt(3) / 2 and sqrt(5) / 10.
  TEST_P(Separable, LeastErrorsMatchTheLegendreSeries)
  {
    solve({"Energy/Density=grad2 / 2", "Energy/Source=-6*x", "Boundary/Dirichlet=x^3"});
    const SeparableReference reference(*residuals, 0);
    const ModeErrors whole = reference.least_errors(0, 4)[0];
    EXPECT_NEAR(whole[1], 2. / 5, 1e-12);
    EXPECT_NEAR(whole[2], 1. / 40, 1e-12);
    EXPECT_NEAR(whole[3], 0, 1e-12);
    EXPECT_NEAR(reference.least_errors(1, 3)[1][2], 1. / 40 / 32, 1e-12);
    EXPECT_NEAR(reference.least_errors(2, 3)[1][2], 1. / 40 / 2, 1e-12);
    EXPECT_NEAR(reference.estimate().detail, 1. / 40 / 16, 1e-12);

    const Shape shape = space->mesh.cells[0].shape();
    const ModeFamily &family = space->mesh.family;
    EXPECT_NEAR(whole.left_by(family(shape, degrees_of(shape, 3, {0, 2, 2}))), 0, 1e-12);
    EXPECT_NEAR(whole.left_by(family(shape, degrees_of(shape, 4, {2, 0, 0}))), 1. / 40, 1e-12);
    EXPECT_NEAR(whole.by_direction(family(shape, 2))[0], 1. / 40, 1e-12);
    EXPECT_NEAR(whole.by_direction(family(shape, 2))[1], 0, 1e-12);
  }

  // A ghost or a cell of a new space is linearised afresh, and no decision may depend on that.

  // The fluxes of all neighbours must cancel, however they are turned and whatever their size.
  TEST_P(Separable, FindsNoErrorInAnExactSolution)
  {
    make_random_space(0);
    solve({"Energy/Density=(grad2 + ux*uy + u^2) / 2", "Energy/Source=manufactured",
           "Boundary/Dirichlet=exact",
           concat("Exact solution/Value=1 + x*y^2 - 3*x^2", dim == 3 ? " + z*x*y - z^2" : "")});
    const PatchContext context{*functional, true};
    for (unsigned c = 0; c < space->mesh.n_owned; ++c)
    {
      EXPECT_LT(SeparableReference(*residuals, c).estimate().error, 1e-24) << c;
      EXPECT_LT(ReferenceSolution(context, space->mesh, c).estimate().error, 1e-24) << c;
    }
  }

  TEST_P(Separable, EqualsTheExactReferenceForASeparableEnergy)
  {
    make_random_space(0);
    solve({"Energy/Density=grad2 + 2*ux^2 + 20*u^2", "Energy/Source=100 * sin(4*x + 3*y)",
           "Boundary/Dirichlet=0"});
    EXPECT_LT(deviation(), 0.01);
  }

  TEST_P(Separable, IsNearItForASystemOnDistortedCells)
  {
    make_random_space(0.2, 2);
    solve({"Components=2", "Energy/Density=grad2 / 2 + (u0y + u1x)^2 / 2 + (u0x + u1y)^2 + u0^4",
           "Energy/Source=30 * cos(5*x); 20 * exp(y)", "Boundary/Flux=top: x; 1",
           "Boundary/Dirichlet=left: sin(4*y); 0, bottom: free; x^5"});
    EXPECT_LT(deviation(), 0.2);
  }

  // The Biot number of the largest cells is 2, which is their lowest degree.
  TEST_P(Separable, IsNearItUnderASoftDensityOnTheBoundary)
  {
    make_random_space(0);
    solve({"Energy/Density=grad2 / 2", "Energy/Source=100 * sin(4*x + 3*y)",
           "Boundary/Flux=30 * cos(7*x + 5*y)",
           concat("Boundary/Density=", dim == 3 ? 2 : 3, " * u^2")});
    EXPECT_LT(deviation(), 0.2);
  }

  TEST_P(Separable, SeesAJumpBetweenConstantDirichletValues)
  {
    solve({"Energy/Density=grad2", "Boundary/Dirichlet=0, top: 1"});
    EXPECT_GT(SeparableReference(*residuals, 0).estimate().error, 0.01);
  }

  TEST_P(Separable, GivesWayWhereTheHessianJumpsInsideACell)
  {
    for (const double jump : {2, 100})
    {
      solve({concat("Energy/Density=(1 + ", jump, " * max(0, tanh(100*x - 60))) * grad2"),
             "Energy/Source=1", "Boundary/Dirichlet=y"});
      EXPECT_EQ(SeparableReference(*residuals, 0).is_faithful(), jump == 2);
    }
  }

  // The only free mode is even, and most of the source is odd. So u_hp is near 0, and u up to 1/2.
  TEST_P(Separable, TakesALargeStepOnlyIfTheHessianHoldsForIt)
  {
    for (const auto &[more, holds] : {std::pair("0", true),
                                      {"u^4 / 1000", true},
                                      {"max(0, u - 100)^2", true},
                                      {"10 * u^4", false},
                                      {"10 * max(0, -u - 0.1)^2", false},
                                      {"1e-6 * grad2^2", false}})
    {
      solve({concat("Energy/Density=1e-6 * grad2 + u^2 + ", more),
             "Energy/Source=sin(2*pi*x) + 0.01", "Boundary/Dirichlet=0"});
      EXPECT_EQ(SeparableReference(*residuals, 0).is_faithful(), holds) << more;
    }
  }

  TEST_P(Separable, GivesWayToASoftSpotButNotToAStiffOne)
  {
    for (const double power : {-1.4, 3.})
    {
      solve({concat("Energy/Density=r^(", power, ") * grad2"), "Boundary/Dirichlet=y + x"});
      EXPECT_EQ(SeparableReference(*residuals, 0).is_faithful(), power < 0);
    }
  }
} // namespace hpmin::internal
