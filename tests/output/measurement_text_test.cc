#include "output/measurement_text.h"

#include "support/fixtures.h"

namespace hpmin::internal
{
  TEST(MeasurementText, HasOnlyTheDigitsThatHold)
  {
    for (const auto &[value, error, text] : std::vector<std::tuple<double, double, std::string>>{
           {163.3204, 1.33, "163.3 +- 1.4"},
           {163.3204, 4.2, "163 +- 5"},
           {-0.23101719, 2.04e-6, "-0.2310172 +- 2.1e-06"},
           {1.50701e-7, 3.3e-11, "1.5070e-07 +- 4e-11"},
           {9.996e6, 5e4, "1.000e+07 +- 5e+04"},
           {-1e-19, 2e-3, "0.0000 +- 0.0020"},
           {0.25, 0, "0.25"}})
      EXPECT_EQ(with_error(value, error), text);
    EXPECT_EQ(describe(Measurement{411.1, HUGE_VAL, {1e-17, 2}}), "no limit at (0, 2)");
  }

  TEST(MeasurementText, TheBarIsNeverTooShortNorMuchTooLong)
  {
    Random random(1);
    for (unsigned draw = 0; draw < 2000; ++draw)
    {
      const double value = uniform(random) * std::pow(10., uniform(random, -30, 30)),
                   error = std::abs(value) * std::pow(10., uniform(random, -13, 2));
      const std::vector<std::string> words = split(with_error(value, error), " ");
      const double shown = to_number(words.at(0)).value(), bar = to_number(words.at(2)).value();
      EXPECT_NEAR(shown, value, error / 5);
      EXPECT_NEAR(bar / error, 1.17, 0.171) << with_error(value, error);
    }
  }
} // namespace hpmin::internal
