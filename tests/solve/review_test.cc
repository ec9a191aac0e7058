#include "solve/review.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    /// Solves with the degree 1, and reviews that.
    Review review_of(const std::vector<std::string> &settings, const double error,
                     const Review::Plan &plan)
    {
      const ProblemInput problem = make_problem(settings);
      const auto space = make_space(problem.mesh, 1, false, {});
      space->start(1);
      Functional functional(problem.model, space->mesh, {});
      SolverChoice solver;
      GlobalSolve(space->mesh, functional, solver, std::nullopt, {}).condensed();
      return review_solution(space->mesh, functional, solver, error, {}, plan, {});
    }
  } // namespace

  // u = x^3 - x has 3/8 of its energy in the second degree, and 1/40 in the third.
  TEST(Review, GainsTheEnergyOfTheNextDegrees)
  {
    const std::vector<std::string> cubic = {"Dimension=1", "Energy/Density=ux^2 / 2",
                                            "Energy/Source=-6*x", "Boundary/Dirichlet=0"};
    EXPECT_NEAR(review_of(cubic, 1e-3, {1, false, true}).gain, 3. / 8, 1e-13);
    EXPECT_NEAR(review_of(cubic, 1e-3, {2, false, true}).gain, 3. / 8 + 1. / 40, 1e-13);
  }

  // The solution is a parabola in y in the upper row of cells, and linear in the lower.
  TEST(Review, RaisesOnlyTheCellsAndDirectionsThatANotableGainNeeds)
  {
    const std::vector<std::string> rows = {"Mesh/Subdivisions=2", "Energy/Density=grad2 / 2",
                                           "Energy/Source=if(y > 0.5, 1, 0)",
                                           "Boundary/Dirichlet=bottom: 0, top: 0"};
    const double gain = std::pow(0.5, 3) / 24;
    const Review review = review_of(rows, gain / 3, {1, true, true});
    EXPECT_NEAR(review.gain, gain, 1e-13);
    EXPECT_EQ(review.needs, (std::vector<Cut>{0, 0, 2, 2}));
    EXPECT_EQ(review_of(rows, gain / 3, {1, false, true}).needs, (std::vector<Cut>{0, 0, 3, 3}));
    EXPECT_EQ(review_of(rows, gain / 3, {1, true, false}).needs, std::vector<Cut>(4));
    EXPECT_EQ(review_of(rows, gain / 1.5, {1, true, true}).needs, std::vector<Cut>(4));
  }

  // One linear cell that is held at both ends is stable under any load.
  TEST(Review, FindsAnInstabilityThatTheSpaceLacks)
  {
    const auto under = [](const double load)
    {
      return review_of({"Dimension=1", "Energy/Convex=false", "Boundary/Dirichlet=0",
                        concat("Energy/Density=(ux^2 - ", load, " * u^2) / 2 + u^4")},
                       1e-12, {4, false, true});
    };
    EXPECT_LT(under(0.95 * M_PI * M_PI).gain, 1e-12);
    const Review buckled = under(1.05 * M_PI * M_PI);
    EXPECT_NEAR(buckled.gain, std::pow(0.05 * M_PI * M_PI / 4, 2) / 1.5, 2e-4); // of the first mode
    EXPECT_EQ(buckled.needs, std::vector<Cut>{1});
  }
} // namespace hpmin::internal
