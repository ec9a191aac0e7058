#include "run/forecast.h"

#include <gtest/gtest.h>

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Cycles up to 10,000 DoFs, which take 100 s, with a time that grows as N^1.5.
    template <typename Law>
    std::vector<Cycle> history(const Law &estimate)
    {
      std::vector<Cycle> cycles;
      for (unsigned n = 500; n <= 10000; n += 500)
      {
        Cycle &cycle = cycles.emplace_back();
        cycle.n_dofs = n;
        cycle.estimate = estimate(n);
        cycle.seconds = 100 * std::pow(n / 1e4, 1.5);
      }
      return cycles;
    }
  } // namespace

  TEST(Forecast, ContinuesAnExponentialLawExactly)
  {
    const auto law = [](const double n) { return std::exp(-0.4 * std::cbrt(n)); };
    const Forecast rest = forecast(history(law), 2, law(40000)).value();
    EXPECT_NEAR(rest.n_dofs, 40000, 1e-6);
    EXPECT_NEAR(rest.seconds_left, 700, 1e-6);
    EXPECT_EQ(rest.text(), "about 40,000 DoFs and 12 more minutes");
    EXPECT_EQ(forecast(history(law), 2, law(1e6))->text(),
              "very roughly 1,000,000 DoFs and 28 more hours");
  }

  TEST(Forecast, DoesNotTakeAnAlgebraicLawForAnExponentialOne)
  {
    const auto law = [](const double n) { return 1 / std::sqrt(n); };
    EXPECT_NEAR(forecast(history(law), 3, law(1e6)).value().n_dofs, 1e6, 1e5);
  }

  TEST(Forecast, IsSilentWithoutATrendOrAGoal)
  {
    const std::vector<Cycle> falling = history([](const double n) { return 1 / n; });
    EXPECT_FALSE(forecast(history([](const double n) { return n / 1e5; }), 2, 1e-6));
    EXPECT_FALSE(forecast({falling.begin(), falling.begin() + 3}, 2, 1e-6));
    EXPECT_FALSE(forecast(falling, 2, 0));
    EXPECT_FALSE(forecast(falling, 2, 0.1));
  }
} // namespace hpmin::internal
