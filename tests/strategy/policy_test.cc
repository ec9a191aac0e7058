#include "patch/residuals.h"
#include "strategy/policy.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    Cell refinable_square()
    {
      Cell cell;
      cell.solution = {Shape::quadrilateral, 2, 1};
      cell.geometry = {Shape::quadrilateral, 1, 2};
      cell.allowed_cuts = 3;
      return cell;
    }

    Regularity with_only(bool Regularity::*const flag)
    {
      Regularity regularity;
      regularity.*flag = true;
      return regularity;
    }

    /// A letter for each choice.
    std::string letters(const Policy::Choices &c)
    {
      return concat(c.separable ? "s" : "", c.full_space ? "f" : "", c.directional ? "d" : "",
                    c.asks_for_halvings ? "h" : "", c.lowers ? "l" : "", c.leaps ? "j" : "",
                    c.merges ? "m" : "");
    }
  } // namespace

  TEST(Policy, GivesACellOnlyTheMethodsThatItsTermsAllow)
  {
    const Policy policy({}, Shape::quadrilateral, true);
    Cell cell = refinable_square();
    const auto choices = [&](bool Regularity::*const flag)
    { return letters(policy.for_cell(cell, with_only(flag))); };
    EXPECT_EQ(letters(policy.for_cell(cell, {})), "sdhljm");
    EXPECT_EQ(choices(&Regularity::has_kink), "");
    EXPECT_EQ(choices(&Regularity::has_penalty), "");
    EXPECT_EQ(choices(&Regularity::has_contact), "fh");
    EXPECT_EQ(choices(&Regularity::may_buckle), "sdhl");
    EXPECT_EQ(choices(&Regularity::has_jump), "sdhlj");
    EXPECT_EQ(choices(&Regularity::has_weight), "sdhlj");
    cell.allowed_cuts = 0;
    EXPECT_FALSE(policy.for_cell(cell, {}).separable) << "at the depth limit";
  }

  TEST(Policy, FollowsTheSettingsAndTheMesh)
  {
    Settings isotropic, paper;
    isotropic.anisotropic = false;
    paper.strategy = Strategy::paper;
    const Cell cell = refinable_square();
    EXPECT_EQ(letters(Policy(isotropic, cell.shape(), true).for_cell(cell, {})), "sljm");
    EXPECT_EQ(letters(Policy(paper, cell.shape(), true).for_cell(cell, {})), "s");
    EXPECT_TRUE(Policy({}, cell.shape(), true).may_change_mesh());
    EXPECT_FALSE(Policy({}, cell.shape(), false).may_change_mesh());
    EXPECT_FALSE(Policy({}, Shape::triangle, true).may_change_mesh());
    EXPECT_TRUE(Policy(paper, cell.shape()).family().is_tensor());

    Policy policy({}, cell.shape(), true);
    EXPECT_EQ(policy.cuts(cell), std::vector<Cut>{3});
    policy.halvings = true;
    EXPECT_EQ(policy.cuts(cell), (std::vector<Cut>{1, 2, 3}));
  }

  TEST(Policy, AsksForAReviewWherePatchesMayMissAnError)
  {
    const Policy policy({}, Shape::hexahedron);
    Cycle cycle;
    cycle.estimate = 0.01;
    cycle.max_degree = 6;
    cycle.n_dofs = 20000;
    SolutionSize size;
    const auto steps = [&](const Regularity &anywhere, const bool is_final)
    {
      const auto plan = policy.review({cycle, size, anywhere, 1, is_final, false});
      return plan ? plan->steps : 0;
    };
    EXPECT_EQ(steps({}, true), 0);
    for (const auto flag :
         {&Regularity::has_penalty, &Regularity::has_contact, &Regularity::may_buckle})
    {
      EXPECT_EQ(steps(with_only(flag), true), 2);
      EXPECT_EQ(steps(with_only(flag), false), 0);
    }

    size.skew = 100;
    EXPECT_EQ(steps({}, true), 2);
    EXPECT_EQ(steps({}, false), 0);
    cycle.number = 3;
    EXPECT_EQ(steps({}, false), 1) << "a routine one";
    cycle.n_dofs = 50000;
    EXPECT_EQ(steps({}, true), 1) << "for lack of memory";
    cycle.n_dofs = 8;
    cycle.max_degree = 1;
    EXPECT_EQ(steps(with_only(&Regularity::may_buckle), true), 5) << "so that one cell can buckle";
  }

  // The membrane touches only the tip of the obstacle.
  TEST(Policy, ASmallObstacleLeavesTheOtherCellsTheirFastMethods)
  {
    const ProblemInput problem =
      make_problem({"Mesh/Subdivisions=9", "Energy/Density=grad2", "Boundary/Dirichlet=0",
                    "Energy/Lower bound=1 - 1000 * ((x - 0.5)^2 + (y - 0.5)^2)"});
    const auto space = make_space(problem.mesh, 1, false, {});
    space->start(4);
    Functional functional(problem.model, space->mesh, {});
    SolverChoice solver;
    GlobalSolve(space->mesh, functional, solver, std::nullopt, {}).condensed();

    const Residuals residuals(functional, space->mesh);
    const Policy policy({}, Shape::quadrilateral);
    for (unsigned c = 0; c < space->mesh.n_owned; ++c)
    {
      const Cell &cell = space->mesh.cells[c];
      const bool is_near = norm(centre(cell.geometry) - Position{0.5, 0.5}) < 0.12;
      const Policy::Choices choices = policy.for_cell(cell, residuals.regularity(c));
      EXPECT_EQ(choices.full_space, is_near) << c;
      EXPECT_EQ(choices.separable, !is_near) << c;
    }
  }
} // namespace hpmin::internal
