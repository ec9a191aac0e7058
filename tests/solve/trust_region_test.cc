#include "solve/global_solve.h"
#include "solve/truncated_cg.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    Function of_numbers(const Doubles &numbers)
    {
      Function result = {{Shape::point, 1, unsigned(numbers.size())}};
      result[0].coefficients = numbers;
      return result;
    }

    /// With the diagonals of H and of M.
    QuadraticModel diagonal_model(const Doubles &h, const Doubles &m)
    {
      const auto times = [](Function v, const auto &factor)
      {
        for (unsigned i = 0; i < v[0].n_components; ++i)
          v[0](0, i) *= factor(i);
        return v;
      };
      return {[=](const Function &v) { return times(v, [&](const unsigned i) { return h[i]; }); },
              [=](const Function &residual, double)
              { return times(residual, [&](const unsigned i) { return -1 / m[i]; }); },
              {}};
    }

    /// The solution on one interval of degree 12, from a guess.
    std::pair<Polynomial, double> local_minimum(const std::string &density,
                                                std::vector<std::string> settings)
    {
      settings.insert(settings.end(),
                      {"Dimension=1", "Energy/Convex=false", "Energy/Density=" + density});
      const ProblemInput problem = make_problem(settings);
      const auto space = make_space(problem.mesh, 1, false, {});
      space->start(12);
      interpolate_guess(space->mesh, problem.model, {});
      Functional functional(problem.model, space->mesh, {});
      SolverChoice solver;
      const double energy =
        GlobalSolve(space->mesh, functional, solver, std::nullopt, {}).condensed().size.energy;
      return {space->mesh.cells[0].solution, energy};
    }
  } // namespace

  TEST(TruncatedCg, LowersTheModelWithinTheBallAndSolvesWhereItCan)
  {
    Random random(1);
    for (unsigned draw = 0; draw < 200; ++draw)
    {
      Doubles h, m, residual;
      for (unsigned i = 0; i < 6; ++i)
      {
        h.push_back(uniform(random, draw % 2 == 0 ? 0.1 : -1, 3));
        m.push_back(uniform(random, 0.5, 2));
        residual.push_back(uniform(random));
      }
      const double radius = std::exp(uniform(random, -3, 4));
      const TruncatedStep step =
        truncated_cg(diagonal_model(h, m), of_numbers(residual), {radius, 1e-24, 0})
          .value_or(TruncatedStep{of_numbers(Doubles(6))});
      const auto form = [](const Doubles &diagonal, const Function &v)
      {
        double square = 0;
        for (unsigned i = 0; i < 6; ++i)
          square += diagonal[i] * v[0](0, i) * v[0](0, i);
        return square;
      };
      EXPECT_NEAR(step.square, form(m, step.way), 1e-9 * step.square);
      EXPECT_NEAR(step.curvature, form(h, step.way), 1e-9 * step.square);
      EXPECT_LT(dot(residual, step.way[0].coefficients) + step.curvature / 2, 0);
      for (unsigned i = 0; i < 6 && step.is_inside; ++i)
        EXPECT_NEAR(step.way[0](0, i), -residual[i] / h[i], 1e-9);
      EXPECT_NEAR(step.is_inside ? std::max(step.square, radius * radius) : step.square,
                  radius * radius, 1e-9 * radius * radius);
      EXPECT_FALSE(step.is_inside && *std::min_element(h.begin(), h.end()) < 0)
        << "a saddle is no solution";
      EXPECT_TRUE(!step.descent || form(h, *step.descent) < 0);
    }
  }

  TEST(TrustRegion, EndsInTheWellOfItsGuess)
  {
    // The well at -1 is the deeper one.
    for (const double guess : {-3., -0.3, 0.6, 3.})
    {
      const auto [u, energy] = local_minimum("ux^2 + u^4 / 4 - u^2 / 2 - (u^3 / 3 - u) / 4",
                                             {concat("Solver/Initial guess=", guess)});
      EXPECT_NEAR(u.at(Position{0.3})[0], guess < 0.25 ? -1 : 1, 1e-9) << guess;
    }
  }

  TEST(TrustRegion, LeavesASaddleAndAFlatHilltop)
  {
    for (const auto &[density, least] :
         {std::pair("ux^2 + (u^2 - 1)^2", 0.), {"ux^2 + u^6 / 6 - u^4 / 4", -1. / 12}})
    {
      const auto [u, energy] = local_minimum(density, {});
      EXPECT_NEAR(std::abs(u(0, 0)), 1, 1e-9) << density;
      EXPECT_NEAR(energy, least, 1e-12) << density;
    }
  }

  TEST(TrustRegion, ReachesHeldValuesWithoutLeavingTheDomainOfTheDensity)
  {
    const auto [u, energy] =
      local_minimum("ux - log(1 + ux)", {"Boundary/Dirichlet=left: 0, right: -0.99"});
    EXPECT_NEAR(u.at(Position{0.5})[0], -0.495, 1e-10);
    EXPECT_NEAR(energy, -0.99 - std::log(0.01), 1e-10);
  }

  TEST(TrustRegion, TellsOfAnEnergyThatFallsWithoutEnd)
  {
    EXPECT_CONTAINS(
      message_of<Unbounded>([] { local_minimum("ux^2 - 20 * u^2", {"Boundary/Dirichlet=0"}); }),
      "not bounded below");
  }
} // namespace hpmin::internal
