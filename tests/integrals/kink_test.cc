#include "dealii/make_space.h"
#include "integrals/flux_probes.h"
#include "integrals/kink.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    template <typename OfCell>
    double probe(const OfCell &of_cell, const std::string &density)
    {
      const ProblemInput problem = make_problem({"Energy/Density=" + density});
      const auto space = make_space(problem.mesh, 1, false, {});
      space->start(1);
      return of_cell(problem.model, space->mesh.cells[0]);
    }

    double width_of(const std::string &density)
    {
      return probe(
        [](const Model &model, const Cell &cell) {
          return kink_width(model, cell, {cell.shape(), 1});
        },
        density);
    }
  } // namespace

  TEST(FluxPower, IsThatOfTheLowestTermInAnyUnits)
  {
    EXPECT_NEAR(probe(flux_power, "grad2^2"), 3, 1e-9);
    EXPECT_NEAR(probe(flux_power, "1e-30 * grad2^20"), 39, 1e-9);
    EXPECT_NEAR(probe(flux_power, "grad2 + grad2^20"), 1, 1e-9);
    EXPECT_EQ(probe(flux_power, "u^2"), 0);
  }

  TEST(Kink, IsFoundInAnyUnitsAndOnlyWhereTheFluxJumps)
  {
    EXPECT_NEAR(std::log10(width_of("grad2 / 2 + sqrt(grad2)")), -8.7, 0.31);
    EXPECT_NEAR(std::log10(width_of("1e-20 * (grad2 / 2 + 1e6 * sqrt(grad2))")), -2.7, 0.31);
    for (const char *const smooth : {"grad2 + 5 * ux", "grad2^0.55", "sqrt(1 + grad2)", "u^2"})
      EXPECT_EQ(width_of(smooth), 0) << smooth;
  }

  TEST(Kink, IsRoundedOffToHubersParabola)
  {
    const ProblemInput problem = make_problem({"Energy/Density=3 * sqrt(grad2) + 2 * ux"});
    constexpr double width = 0.5;
    Random random(4);
    for (unsigned trial = 0; trial < 20; ++trial)
    {
      const double gx = trial == 0 ? 0 : 0.3 * uniform(random),
                   gy = trial == 0 ? 0 : 0.3 * uniform(random);
      const Doubles x = {0.5, 0.5}, state = {1, gx, gy};
      Doubles value(1), first(3), second(6);
      evaluate_rounded(problem.model.density(0), problem.model, width,
                       {1, x.data(), state.data(), value.data(), first.data(), second.data()});
      EXPECT_NEAR(value[0], 3 * ((gx * gx + gy * gy) / width + width) / 2 + 2 * gx, 1e-13);
      EXPECT_NEAR(first[1], 3 * gx / width + 2, 1e-13);
      EXPECT_NEAR(first[2], 3 * gy / width, 1e-13);
      for (const unsigned k : {3, 4, 5})
        EXPECT_NEAR(second[k], k == 4 ? 0 : 3 / width, 1e-12);
    }
  }
} // namespace hpmin::internal
