#include "energy/table.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  TEST(Table, RisingDataGiveARisingCurveThroughThePoints)
  {
    Random random(1);
    for (unsigned trial = 0; trial < 50; ++trial)
    {
      Doubles x = {uniform(random)}, y = {uniform(random)};
      for (unsigned i = 0; i <= trial % 7; ++i)
      {
        x.push_back(x.back() + std::pow(10, uniform(random, -2, 1)));
        y.push_back(y.back() + std::pow(10, uniform(random, -4, 2)));
      }
      const Table table("H", "file", x, y);
      for (std::size_t i = 0; i < x.size(); ++i)
      {
        EXPECT_DOUBLE_EQ(table(1, x[i]), y[i]);
        for (unsigned order = 0; order < 3; ++order) // these are continuous
          EXPECT_NEAR(table(order, std::nextafter(x[i], -HUGE_VAL)), table(order, x[i]), 1e-8);
      }
      for (unsigned k = 0; k < 200; ++k)
        EXPECT_GT(table(2, uniform(random, x[0] - 1, x.back() + 1)), 0);
    }
  }

  TEST(Table, EachOrderIsTheDerivativeOfTheOneBefore)
  {
    const Table table("H", "file", {-1, 0.5, 1, 3}, {2, -1, 0, 7});
    EXPECT_NEAR(table(0, 0), 0, 1e-15);
    for (const double x : {-4., -0.3, 0.7, 2., 5.})
      for (unsigned order = 1; order < Table::n_orders; ++order)
        EXPECT_NEAR((table(order - 1, x + 1e-5) - table(order - 1, x - 1e-5)) / 2e-5,
                    table(order, x), 1e-7);
  }

  TEST(Table, AStraightLineIsReproduced)
  {
    const Table table("H", "file", {0, 0.1, 2}, {1, 1.3, 7});
    for (const double x : {-1., 0.05, 1., 3.})
    {
      EXPECT_NEAR(table(1, x), 1 + 3 * x, 1e-14);
      EXPECT_NEAR(table(0, x), x + 1.5 * x * x, 1e-14);
    }
  }
} // namespace hpmin::internal
