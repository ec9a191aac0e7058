// C++ functions have no enclosures. What they hide must be found by the scan and the audit.

#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/minimise.h>

#include <deal.II/grid/grid_generator.h>

namespace hpmin::internal
{
  namespace
  {
    /// On the unit box, with the boundary ids 0 and 1 at the ends of x.
    template <int dim>
    double least_energy(const Problem<dim> &problem, const double tolerance)
    {
      dealii::Triangulation<dim> box(dealii::Triangulation<dim>::allow_anisotropic_smoothing);
      dealii::GridGenerator::hyper_cube(box, 0, 1, true);
      Settings settings;
      settings.tolerance = tolerance;
      settings.anisotropic = dim > 1;
      const Solution<dim> solution = minimise(box, problem, settings);
      EXPECT_EQ(solution.stop_reason(), StopReason::tolerance);
      return solution.cycle().energy;
    }

    template <int dim, typename Conductivity>
    double resistance(const Conductivity &k)
    {
      Problem<dim> problem(make_density<dim>([k](const auto &x, const auto &, const auto &grad_u)
                                             { return k(x[0]) * (grad_u * grad_u) / 2; }));
      problem.set_dirichlet(0., {0});
      problem.set_dirichlet(1., {1});
      return 0.5 / least_energy(problem, 1e-2);
    }
  } // namespace

  TEST(HiddenData, ADensityMayHaveAGlueLineOrAPeriod)
  {
    const auto glue = [](const double x) { return std::abs(x - 0.5) < 0.002 ? 0.004 : 1.; };
    EXPECT_NEAR(resistance<1>(glue), 1.996, 1e-3);
    EXPECT_NEAR(resistance<2>(glue), 1.996, 1e-3);
    EXPECT_NEAR(resistance<1>([](const double x) { return 2 + std::cos(16 * M_PI * x); }),
                1 / std::sqrt(3.), 3e-4);
  }

  TEST(HiddenData, ASourceMayPeakAndBoundaryValuesMayRipple)
  {
    // A unit load at a, on a string that is held at its ends, has the energy -a (1 - a) / 2.
    Problem<1> string = laplace<1>();
    string.set_dirichlet(0.);
    string.set_source(
      [](const dealii::Point<1> &x)
      { return std::exp(-std::pow((x[0] - 0.3137) / 2e-5, 2)) / (2e-5 * std::sqrt(M_PI)); });
    EXPECT_NEAR(least_energy(string, 1e-2), -0.3137 * 0.6863 / 2, 1e-4);

    const double k = 8 * M_PI;
    Problem<2> sheet = laplace<2>();
    sheet.set_dirichlet([k](const dealii::Point<2> &x)
                        { return std::sin(k * x[0]) * std::exp(-k * x[1]); });
    EXPECT_NEAR(least_energy(sheet, 1e-3), k / 4, 1e-3);
  }

  TEST(HiddenData, AnObstacleMayBeNarrow)
  {
    Problem<1> string = laplace<1>();
    string.set_dirichlet(0.);
    string.set_lower_bound([](const dealii::Point<1> &x)
                           { return std::abs(x[0] - 0.3) < 1e-3 ? 1. : -1.; });
    EXPECT_NEAR(least_energy(string, 1e-3), (1 / 0.299 + 1 / 0.699) / 2, 5e-3);
  }
} // namespace hpmin::internal
