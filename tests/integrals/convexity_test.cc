#include "integrals/bound_springs.h"
#include "integrals/convexity.h"
#include "integrals/density_values.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr std::size_t n_points = 50;

    Doubles random_fields(const std::size_t n_fields, Random &random)
    {
      Doubles fields(n_fields * n_points);
      for (double &entry : fields)
        entry = uniform(random);
      return fields;
    }

    void add_to_diagonal(Doubles &second, const std::size_t size, const double amount)
    {
      for (std::size_t i = 0; i < size; ++i)
        for (std::size_t q = 0; q < n_points; ++q)
          second[packed_row(i, size) * n_points + q] += amount;
    }
  } // namespace

  TEST(Convexity, TheStandInIsConvexAndChangesOnlyWhatItMust)
  {
    Random random(1);
    for (const unsigned dim : {1, 2, 3})
    {
      const Model model(dim, dim);
      const std::size_t size = model.n_variables();
      Doubles second = random_fields(size * (size + 1) / 2, random), convex = second;
      ASSERT_LT(first_indefinite(model, second, n_points), n_points);
      make_convex(model, convex, n_points);
      EXPECT_EQ(first_indefinite(model, convex, n_points), n_points);

      add_to_diagonal(second, size, double(size));
      make_convex(model, convex = second, n_points);
      EXPECT_EQ(convex, second);
    }
  }

  // Some of these matrices have a dominant diagonal, and the others need the elimination.
  TEST(Convexity, AMatrixOfTwoRowsIsConvexIfItsTraceAndDeterminantArePositive)
  {
    Random random(3);
    for (unsigned trial = 0; trial < 500; ++trial)
    {
      const double a = 0.8 + uniform(random), b = uniform(random), c = 0.8 + uniform(random);
      const bool is_convex = a + c > 0 && a * c > b * b;
      EXPECT_EQ(first_indefinite(Model(1, 1), {1, a, 0, b, 1, c}, 2), is_convex ? 2U : 1U) << trial;
    }
  }

  TEST(Convexity, ANegativeEigenvalueTurnsIntoAboutItsSize)
  {
    // The value's curvature is -3, and the gradient's block has the eigenvalues 2.1 and -0.1.
    Doubles second = {-3, 0, 0, 1, 1.1, 1};
    make_convex(Model(2, 1), second, 1);
    EXPECT_NEAR(second[0], 3, 1.5);
    EXPECT_NEAR(second[3] - second[4], 0.1, 0.05);
  }

  TEST(Convexity, TheSquareOfAQuadraticsFluxIsThatOfItsGradient)
  {
    Random random(2);
    const ProblemInput problem =
      make_problem({"Components=2", "Energy/Density=grad2 + (u0x + 3 * u1y - u0y)^2"});
    DensityValues values(n_points, 6, 2);
    problem.model.density(0)(values.batch(random_fields(2, random), random_fields(6, random)));
    const Doubles squares = flux_squares(problem.model, values);
    for (std::size_t q = 0; q < n_points; ++q)
      EXPECT_NEAR(squares[q], 2 * values.value[q], 1e-5 * squares[q]);
  }

  TEST(Continuation, ItKeepsFiniteValuesAndPushesTheOthersBack)
  {
    Random random(3);
    const ProblemInput problem =
      make_problem({"Dimension=1", "Energy/Density=2 * ux - log(0.5 + ux)"});
    const Doubles x = random_fields(1, random), state = random_fields(2, random);
    DensityValues plain(n_points, 2, 1);
    problem.model.density(0)(plain.batch(x, state));
    ASSERT_LT(first_not_finite(plain.value, n_points), n_points);
    DensityValues continued = plain;
    continue_density(problem.model.density(0), x, state, continued);
    for (std::size_t q = 0; q < n_points; ++q)
      if (std::isfinite(plain.value[q]))
        EXPECT_EQ(continued.value[q], plain.value[q]);
      else
        EXPECT_LT(continued.first[n_points + q], -1);
  }

  TEST(BoundSprings, TheirForcesAndMatrixMatchFiniteDifferences)
  {
    Random random(4);
    for (const Shape shape :
         {Shape::interval, Shape::quadrilateral, Shape::triangle, Shape::hexahedron})
    {
      SCOPED_TRACE(plural_name(shape));
      const ProblemInput problem = make_problem(
        {concat("Dimension=", dimension(shape)), "Components=2", "Energy/Density=grad2",
         "Energy/Lower bound=x / 5; free", "Energy/Upper bound=0.5; 0"});
      const auto space = random_space(scrambled_box(shape, 2, 0.2, random), {0, 1, false, 2}, 1);
      Cell cell = space->mesh.cells[0];
      cell.solution = random_polynomial(shape, 3, 2, random);
      const Polynomial &u = cell.solution, v = random_polynomial(shape, 3, 2, random);
      const Functional functional(problem.model, space->mesh, {});
      const CellEnergy energy(functional, cell, {shape, 3, 2});
      BoundSprings springs(functional, cell, u);
      springs.set_relative_stiffness(30);

      CellEnergy::Evaluation at_u;
      Hessian hessian = energy.linearise(u, &at_u, true);
      springs.linearise(u, at_u, hessian);
      ASSERT_TRUE(hessian.springs);
      const auto at = [&](const double t)
      {
        const Polynomial moved = combined({u}, t, {v})[0];
        CellEnergy::Evaluation evaluation = energy.evaluate(moved);
        springs.add_to(moved, evaluation);
        return evaluation;
      };

      const double h = 1e-6, slope = dot(at_u.residual.coefficients, v.coefficients);
      EXPECT_NEAR((at(h).energy - at(-h).energy) / (2 * h), slope, 1e-6 * std::abs(slope));
      const std::size_t n = v.coefficients.size();
      const Doubles matrix = hessian.full_matrix(3), after = at(h).residual.coefficients;
      for (std::size_t i = 0; i < n; ++i)
        EXPECT_NEAR((after[i] - at_u.residual.coefficients[i]) / h,
                    dot(&matrix[i * n], v.coefficients.data(), n), 1e-7 * at_u.magnitude);
    }
  }
} // namespace hpmin::internal
