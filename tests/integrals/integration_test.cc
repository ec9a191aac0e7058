#include "base/text.h"
#include "dealii/make_space.h"
#include "integrals/errors.h"
#include "solve/global_solve.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    /// The integral of a source, by default over the unit box: the vertex modes add up to 1.
    double integral_of(const std::string &source, const std::string &setting = "Dimension=2",
                       const std::string &other_setting = "Mesh/Shape=box")
    {
      const ProblemInput problem =
        make_problem({setting, other_setting, "Energy/Density=grad2", "Energy/Source=" + source});
      const auto space = make_space(problem.mesh, 1, false, {});
      space->start(problem.settings.initial_degree);
      const Functional functional(problem.model, space->mesh, {});
      double total = 0;
      for (const Cell &cell : space->mesh.cells)
      {
        Polynomial moments = functional.accurate_load(cell).moments;
        moments.set_degree(1);
        total += sum(moments.coefficients);
      }
      return total;
    }
  } // namespace

  TEST(Integration, CopesWithASingularVertex)
  {
    EXPECT_NEAR(integral_of("1 / r"), 2 * std::asinh(1.), 1e-10);
    EXPECT_NEAR(integral_of("1 / r", "Mesh/Cells=triangles"), 2 * std::asinh(1.), 1e-10);
    EXPECT_NEAR(integral_of("x^(-1/2)", "Dimension=1"), 2, 1e-10);
  }

  TEST(Integration, SumsTheSeriesOfAStrongSingularity)
  {
    Random random(5);
    for (unsigned trial = 0; trial < 5; ++trial)
    {
      const double a = uniform(random, 0.03, 0.4);
      for (const std::string distance : {"x", "(1 - y)"})
        EXPECT_NEAR(a * integral_of(concat(distance, "^(", to_text(a), " - 1)")), 1, 1e-8) << a;
      EXPECT_NEAR(integral_of(concat("x^(", to_text(a), " - 1) * (1 + x) * 3 * y^2")),
                  1 / a + 1 / (a + 1), 1e-7 / a);
    }
  }

  TEST(Integration, GivesTheFinitePartOfASeriesThatDiverges)
  {
    EXPECT_NEAR(integral_of("x^(-1.4)"), -1 / 0.4, 1e-7);
  }

  TEST(Integration, DoesNotTakeARoundedSingularityOrAJumpForASeries)
  {
    EXPECT_NEAR(integral_of("(x + 1e-10)^(-0.9)"), 10 * (1 - 0.1), 1e-7);
    EXPECT_NEAR(integral_of("x < 0.3333", "Dimension=1"), 0.3333, 1e-9);
  }

  TEST(Integration, CopesWithAThinLayer)
  {
    EXPECT_NEAR(integral_of("1 + 1e5 * exp(-1e5 * y)"), 2, 1e-10);
  }

  TEST(Integration, FindsANarrowPeak)
  {
    for (const std::string width : {"3e-2", "1e-2", "5e-3", "2e-3", "1e-3", "5e-4"})
      EXPECT_NEAR(integral_of(concat("1 + exp(-((x - 0.313)^2 + (y - 0.729)^2) / ", width, "^2) / ",
                                     width, "^2")),
                  1 + M_PI, 1e-8);

    Random random(6);
    for (unsigned trial = 0; trial < 100; ++trial)
    {
      const double width = std::pow(10, uniform(random, -3.1, -2));
      const double x = uniform(random, 0.1, 0.9), y = uniform(random, 0.1, 0.9);
      const std::string peak =
        concat("exp(-((x - ", x, ")^2 + (y - ", y, ")^2) / ", width, "^2) / ", width, "^2");
      EXPECT_NEAR(integral_of("1 + " + peak), 1 + M_PI, 1e-6) << peak;
    }
  }

  TEST(Integration, FindsANarrowPeakOnAnInterval)
  {
    Random random(8);
    for (unsigned trial = 0; trial < 200; ++trial)
    {
      const double width = std::pow(10, uniform(random, -4.7, -2));
      const std::string peak =
        concat("exp(-(x - ", uniform(random, 0.1, 0.9), ")^2 / ", width, "^2) / ", width);
      EXPECT_NEAR(integral_of("exp(x) + " + peak, "Dimension=1"), M_E - 1 + std::sqrt(M_PI), 1e-6)
        << peak;
    }
  }

  // Near a third of a region, four Gauss points hit it on many levels. The last two are at places
  // where halving in y happens to change nothing.
  TEST(Integration, FindsAPeakThatOneRuleHitsByChance)
  {
    for (const auto &[x, y, width] :
         {std::tuple(0.346451, 0.664675, 5e-3), std::tuple(0.165641, 0.551152, 0.00187486),
          std::tuple(0.209024, 0.706812, 0.000904712)})
      for (const unsigned degree : {1, 2, 3})
        EXPECT_NEAR(integral_of(concat("exp(x) + exp(-((x - ", x, ")^2 + (y - ", y, ")^2) / ",
                                       width, "^2) / ", width, "^2"),
                                concat("Adaptivity/Initial degree=", degree)),
                    M_E - 1 + M_PI, 1e-6);
  }

  TEST(Integration, FindsANarrowPeakInCurvedCells)
  {
    Random random(7);
    for (const auto &[dim, width, n_trials] : {std::tuple(2, 2e-3, 20), std::tuple(3, 1e-2, 3)})
      for (int trial = 0; trial < n_trials; ++trial)
      {
        std::string square = "0";
        for (int d = 0; d < dim; ++d)
          square += concat(" + (", "xyz"[d], " - (", uniform(random, -0.5, 0.5), "))^2");
        const std::string source =
          concat("1 + exp(-(", square, ") / ", width, "^2) / ", width, "^", dim);
        EXPECT_NEAR(integral_of(source, concat("Dimension=", dim), "Mesh/Shape=ball"),
                    M_PI * (dim + 1) / 3 + std::pow(M_PI, dim / 2.), 1e-5)
          << source;
      }
  }

  TEST(Integration, DoesNotChaseTheRoundOffOfDataThatVanishOnACurvedFace)
  {
    const auto n_evaluations = [](const std::string &value)
    {
      ProblemInput problem = make_problem(
        {"Dimension=3", "Mesh/Shape=ball", "Energy/Density=grad2", "Boundary/Dirichlet=" + value});
      std::atomic<std::size_t> count{0};
      Term term = *problem.model.find(Term::dirichlet, 0);
      Field &field = term.field;
      field.evaluate = [&count, plain = field.evaluate](std::size_t n, const double *x, double *v)
      {
        count += n;
        plain(n, x, v);
      };
      problem.model.set(term, 0);
      const auto space = make_space(problem.mesh, 1, false, {});
      space->start(2);
      const Functional functional(problem.model, space->mesh, {});
      for (const Cell &cell : space->mesh.cells)
        functional.accurate_load(cell);
      return count.load();
    };
    EXPECT_LT(n_evaluations("(1 - r^2) * exp(3*x)"), 3 * n_evaluations("(2 - r^2) * exp(3*x)"));
  }

  TEST(Integration, DoesNotTakeAJumpAlongADiagonalForRoundOff)
  {
    for (const std::string side : {"x + z < 1", "x + z <= 1", "x < z"})
    {
      const std::string flux = "Boundary/Flux=top: if(" + side + ", 1, 0)";
      EXPECT_NEAR(integral_of("0", "Dimension=3", flux), 0.5, 3e-3) << side;
    }
  }

  TEST(Integration, ErrorsSeeANarrowPeakInAnyComponent)
  {
    // The square of the gradient of a Gaussian peak has the integral pi, whatever its width.
    const std::string peak = "exp(-1e6 * ((x - 0.3137)^2 + (y - 0.7291)^2))";
    const ProblemInput problem =
      make_problem({"Components=3", "Energy/Density=grad2", "Exact solution/Norm=grad2",
                    concat("Exact solution/Value=x; y + ", peak, "; -", peak)});
    const auto space = make_space(problem.mesh, 3, false, {});
    space->start(1);
    EXPECT_NEAR(ErrorMeter(problem.exact, space->mesh, {}).measure(space->mesh).error,
                std::sqrt(2 + 2 * M_PI), 1e-4);
  }

  TEST(Integration, ErrorsAreRightAlongASingularSide)
  {
    for (const unsigned dim : {2, 3})
      for (const double k : {1., 9., 40.})
      {
        const ProblemInput problem =
          make_problem({concat("Dimension=", dim), "Energy/Density=grad2",
                        concat("Exact solution/Value=x^0.7 * sin(", k, " * y)")});
        const auto space = make_space(problem.mesh, 1, false, {});
        space->start(1);
        const double sine = 0.5 - std::sin(2 * k) / (4 * k); // the integral of its square
        EXPECT_NEAR(ErrorMeter(problem.exact, space->mesh, {}).measure(space->mesh).error /
                      std::sqrt(0.49 / 0.4 * sine + k * k / 2.4 * (1 - sine)),
                    1, 1e-4)
          << dim << ' ' << k;
      }
  }

  TEST(Integration, ErrorsAreRightOnACellWithASingularVertex)
  {
    const ProblemInput problem =
      make_problem({"Energy/Density=grad2", "Exact solution/Value=sqrt(r)"});
    const auto space = make_space(problem.mesh, 1, false, {});
    space->start(1);
    const Errors errors = ErrorMeter(problem.exact, space->mesh, {}).measure(space->mesh);
    EXPECT_NEAR(errors.error, std::sqrt(std::asinh(1.) / 2), 1e-5);
    EXPECT_NEAR(errors.lebesgue, std::sqrt((std::sqrt(2.) + std::asinh(1.)) / 3), 1e-5);
  }
} // namespace hpmin::internal
