#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    Course course_of(std::vector<std::string> settings)
    {
      settings.insert(settings.begin(),
                      {"Energy/Density=grad2 / 2", "Steps/Parameter=t", "Steps/Values=1"});
      return make_problem(settings).course.value_or(Course());
    }

    TEST(Dependence, OnlyDataThatAllScaleAlikeAreProportional)
    {
      for (const char *const setting :
           {"Energy/Source=t * sin(x)", "Energy/Source=if(x < 0.5, t, 0)",
            "Boundary/Dirichlet=t^2 / t + t * y", "Energy/Density=(ux - t)^2 + uy^2",
            "Energy/Lower bound=-t", "Boundary/Density=max(u - t, 0)^2"})
        EXPECT_TRUE(course_of({setting}).is_proportional) << setting;
      for (const char *const setting :
           {"Energy/Source=t + 1", "Energy/Source=1", "Energy/Source=t^2",
            "Energy/Source=t * sin(x - t)", "Energy/Source=if(x < t, t, 0)",
            "Energy/Density=grad2 + u^4", "Energy/Density=t * grad2",
            "Energy/Lower bound=previous(u)", "Energy/Source=t - previous(t)", "Steps/Capacity=1",
            "Energy/Density=frozen(1 + u) * grad2", "Materials=k = t",
            "Output/Fields=d = u - previous(u)"})
        EXPECT_FALSE(course_of({setting}).is_proportional) << setting;
    }

    TEST(Signals, EndAStepJustBeforeAJumpAndFindAPulse)
    {
      const auto smooth_until = [](const std::string &source, const double from)
      {
        const Course course = course_of({"Steps/Capacity=1", "Energy/Source=" + source});
        return course.signals ? course.signals->smooth_until(from, 1, 1e-6) : NAN;
      };
      const std::string pulse = "if(t > 0.3 && t < 0.3001 && x < 0.5, 1, 0)";
      const double start = smooth_until(pulse, 0), end = smooth_until(pulse, start);
      EXPECT_LT(start, 0.3);
      EXPECT_NEAR(start, 0.3, 1e-13);
      EXPECT_NEAR(end, 0.3001, 1e-13);
      EXPECT_EQ(smooth_until(pulse, end), 1);
      EXPECT_NEAR(smooth_until("x * abs(t - 0.4)", 0), 0.4, 1e-5);
      EXPECT_NEAR(smooth_until("exp(-1e8 * (t - 0.6)^2)", 0), 0.6, 1e-3);
      for (const char *const smooth : {"1", "sin(t)", "sqrt(t)", "exp(-(x - t)^2)"})
        EXPECT_EQ(smooth_until(smooth, 0), 1) << smooth;
    }

    TEST(Steps, RangesEndAtTheirEndsAndHaveNoRoundOff)
    {
      const auto values = [](const std::string &list) {
        return course_of({"Constants=n = 2", "Steps/Values=" + list}).values;
      };
      EXPECT_EQ(values("0.1 to 0.4 by 0.1"), Doubles({0.1, 0.2, 0.3, 0.4}));
      EXPECT_EQ(values("-0.2 TO 0.1 By 0.1, 7"), Doubles({-0.2, -0.1, 0, 0.1, 7}));
      EXPECT_EQ(values("n to 0 by -1"), values("2 to 0 by 1"));
      EXPECT_EQ(values("0 to 5 by n"), Doubles({0, 2, 4, 5}));
      EXPECT_EQ(values("1,2,3"), Doubles({1, 2, 3}));
      EXPECT_EQ(values("0 to 0 by 1"), Doubles({0}));
    }

    TEST(Steps, MistakesHaveAPlaceAndACure)
    {
      const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
        {{"Steps/Values="}, "has no values"},
        {{"Steps/Parameter="}, "need a Parameter"},
        {{"Steps/Parameter=x"}, "is taken"},
        {{"Steps/Parameter=energy"}, "for a column"},
        {{"Steps/Values=0 to 4"}, "needs its step"},
        {{"Steps/Values=0 to 4 by 0"}, "limit of 100000"},
        {{"Steps/Values=0 to 1e9 by 1"}, "limit of 100000"},
        {{"Steps/Values=0,5 to 2 by 0,5"}, "decimal comma"},
        {{"Steps/Values=0,5, 1,5"}, "decimal comma"},
        {{"Steps/Values=t"}, "changes from step to step"},
        {{"Steps/Values=2, 1", "Steps/Capacity=1"}, "rise from 0"},
        {{"Steps/Capacity=-1"}, "must not be negative"},
        {{"Steps/Capacity=1", "Adaptivity/Tolerance=0"}, "must be positive"},
        {{"Steps/Initial value=previous(u)"}, "no solution comes before"},
        {{"Steps/Initial value=exact"}, "needs the exact solution"},
        {{"Mesh/Upper corner=t"}, "changes from step to step"},
        {{"Energy/Source=previous(previous(u))"}, "only one earlier step"},
        {{"Energy/Source=1 / (t - 1)"}, "not finite"},
        {{"Constants=c = previous(u)"}, "cannot use here"},
        {{"Output/Quantities=t = integral(u)"}, "have a 't' already"},
        {{"Output/Quantities=d = previous(at(u, 0, 0))"}, "belongs inside a quantity"},
        {{"Steps/Parameter=", "Steps/Values=", "Energy/Source=previous(u)"}, "needs steps"},
        {{"Solutions=T"}, "needs a name and the folder"},
        {{"Solutions=T: nowhere"}, "cannot find"}};
      for (const auto &[settings, cure] : cases)
      {
        const std::string message = message_of([&, &settings = settings] { course_of(settings); });
        EXPECT_CONTAINS(message, cure);
        EXPECT_CONTAINS(message, "--set");
      }
    }
  } // namespace
} // namespace hpmin::internal
