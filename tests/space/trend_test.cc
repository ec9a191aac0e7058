#include "space/trend.h"
#include "support/fixtures.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// The error that is left at a singularity, on a cell of a level and a degree.
    double error(const double power, const unsigned level, const unsigned degree)
    {
      return std::pow(std::exp2(level) * (degree + 0.5) * (degree + 0.5), -power);
    }

    double detail(const double power, const unsigned level, const unsigned degree)
    {
      return error(power, level + 1, degree) - error(power, level + 1, degree + 1);
    }
  } // namespace

  // A patch finds half of a singularity's energy, which the trend makes up for.
  TEST(Trend, SumsTheRestOfAPowerLawOnAnyPathOfRefinements)
  {
    Random random(3);
    for (unsigned trial = 0; trial < 50; ++trial)
    {
      const double power = uniform(random, 0.1, 0.5);
      Trend trend;
      for (unsigned step = 0, level = 0, degree = 3; step < 10; ++step)
      {
        const bool splits = random() % 2 == 0;
        trend = trend.after(detail(power, level, degree) / 2, {degree, degree + !splits, splits});
        ++(splits ? level : degree);
        EXPECT_NEAR(trend.unseen(detail(power, level, degree) / 2, degree) /
                      error(power, level + 1, degree + 1),
                    1.1, 0.25);
      }
    }
  }

  TEST(Trend, IsNotMisledByDegreesThatGainInTurn)
  {
    Trend trend;
    const auto uneven = [](const unsigned degree)
    { return detail(0.3, 0, degree) * (degree % 2 ? 0.6 : 0.4); };
    for (unsigned degree = 3; degree < 12; ++degree)
    {
      if (degree > 4)
      {
        // The last step's rate alone would be off by a factor of 4 to 10.
        const double ratio = trend.unseen(uneven(degree), degree) / error(0.3, 1, degree + 1);
        EXPECT_LT(std::abs(std::log(ratio)), std::log(2.5)) << degree;
      }
      trend = trend.after(uneven(degree), {degree, degree + 1});
    }
  }

  TEST(Trend, AddsLittleWhereTheDetailFallsFast)
  {
    EXPECT_LT(Trend().after(1, {4, 5}).unseen(1e-2, 5), 0.1 * 1e-2);
  }

  TEST(Trend, KeepsItsCourseWhereRoundOffSwellsTheDetail)
  {
    Trend trend;
    for (unsigned level = 0; level < 4; ++level)
      trend = trend.after(detail(0.2, level, 3), {3, 3, true});
    const double next = detail(0.2, 4, 3);
    EXPECT_NEAR(trend.without_noise(3 * next, next, 3) / next, 1, 1e-10);
    EXPECT_EQ(trend.without_noise(3 * next, 1e-6 * next, 3), 3 * next);
    EXPECT_EQ(Trend().without_noise(next, 2 * next, 3), 0);
  }

  TEST(Trend, FearsTheWorstOnlyBeforeAnyRefinement)
  {
    const Trend known = Trend().after(1, {2, 2, true});
    EXPECT_EQ(Trend().unseen(1, 2), 0);
    EXPECT_GT(Trend().most_unseen(1, 2), 20);
    EXPECT_EQ(known.most_unseen(0.5, 2), known.unseen(0.5, 2));
  }
} // namespace hpmin::internal
