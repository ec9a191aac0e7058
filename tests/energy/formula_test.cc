#include "energy/formulas.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    double value_at(const std::string &text, const double x = 0, const double y = 0)
    {
      Formulas formulas(2, 1);
      const std::array point = {x, y};
      double value = 0;
      formulas.field(formulas.parse({text}, Scope::position)).evaluate(1, point.data(), &value);
      return value;
    }

    using Variables = std::array<double, 5>;

    /// A formula, and the same function computed without the parser.
    struct Sampled
    {
      std::string text;
      std::function<double(const Variables &)> function;
    };

    /// Smooth and of moderate size, whatever its arguments.
    Sampled random_formula(Random &random, const unsigned depth)
    {
      if (const unsigned i = random() % 6; depth == 0)
        return {std::array{"x", "y", "u", "ux", "uy", "0.75"}[i],
                [=](const Variables &v) { return i < 5 ? v[i] : 0.75; }};

      using Binary = double (*)(double, double);
      static const std::vector<std::pair<std::string, Binary>> forms = {
        {"(A) + (B)", [](double a, double b) { return a + b; }},
        {"(A) - (B) / 2 * 3", [](double a, double b) { return a - b / 2 * 3; }},
        {"-(A)^2 / (2 + (B)**2)", [](double a, double b) { return -a * a / (2 + b * b); }},
        {"sin(A) * cos(B)", [](double a, double b) { return std::sin(a) * std::cos(b); }},
        {"(2 + tanh(A))^atan(B)",
         [](double a, double b) { return std::pow(2 + std::tanh(a), std::atan(b)); }},
        {"log(2 + sin(A)) + sqrt(1 + (B)*(B))",
         [](double a, double b) { return std::log(2 + std::sin(a)) + std::hypot(1, b); }},
        {"atan2(A, 1 + exp(-(B)^2))",
         [](double a, double b) { return std::atan2(a, 1 + std::exp(-b * b)); }},
        {"asin(sin(A) / 2) - acos(cos(B) / 2)", [](double a, double b)
         { return std::asin(std::sin(a) / 2) - std::acos(std::cos(b) / 2); }},
        {"sinh(cos(A)) / cosh(tan(sin(B)))", [](double a, double b)
         { return std::sinh(std::cos(a)) / std::cosh(std::tan(std::sin(b))); }},
        {"pow(abs(sin(A) - 2), -1.5) + min(B, 99)",
         [](double a, double b) { return std::pow(2 - std::sin(a), -1.5) + b; }},
        {"if(x > 9 || y < 9 && x != 9, max(-99, A), B)", [](double a, double) { return a; }}};
      const auto &form = forms[random() % forms.size()];
      const Sampled a = random_formula(random, depth - 1),
                    b = random_formula(random, random() % depth);
      std::string text;
      for (const char c : form.first)
        text += c == 'A' ? a.text : c == 'B' ? b.text : std::string(1, c);
      return {text, [=](const Variables &v) { return form.second(a.function(v), b.function(v)); }};
    }
  } // namespace

  TEST(Formula, FollowsTheRulesOfMathematics)
  {
    EXPECT_EQ(value_at("-x^2", 3), -9);
    EXPECT_EQ(value_at("2^3^2"), 512);
    EXPECT_EQ(value_at("2^-x", 1), 0.5);
    EXPECT_EQ(value_at("2/3"), 2. / 3);
    EXPECT_EQ(value_at("8 - x - 2 / 2 / 2", 4), 3.5);
    EXPECT_EQ(value_at("x >= 1 == y <= 0", 1, 0), 1);
    EXPECT_EQ(value_at("r", 3, -4), 5);
    EXPECT_EQ(value_at("phi", 1, -0.), 0);
    EXPECT_DOUBLE_EQ(value_at("phi", -1, -0.), M_PI);
    EXPECT_DOUBLE_EQ(value_at("phi", 0, -1), 1.5 * M_PI);
  }

  TEST(Formula, PowersWithFixedExponentsAreThoseOfTheLibrary)
  {
    for (int eighths = -72; eighths <= 72; ++eighths)
      for (const double x : {1e-9, 0.3, 7.})
        EXPECT_NEAR(value_at("x^(" + std::to_string(eighths) + "/8)", x) /
                      std::pow(x, eighths / 8.),
                    1, 1e-14);
    EXPECT_EQ(value_at("x^0.75", 0), 0);
    EXPECT_EQ(value_at("x^-0.25", 0), HUGE_VAL);
    EXPECT_TRUE(std::isnan(value_at("x^1.25", -1)));
  }

  TEST(Formula, RandomDensitiesHaveTheRightValuesAndDerivatives)
  {
    Random random(4);
    for (unsigned trial = 0; trial < 400; ++trial)
    {
      const Sampled formula = random_formula(random, 1 + trial % 4);
      SCOPED_TRACE(formula.text);
      Formulas formulas(2, 1);
      const DensityFunction density =
        formulas.density(formulas.parse({formula.text}, Scope::state));
      const auto evaluate = [&](const Variables &v)
      {
        std::array<double, 10> out{};
        density({1, v.data(), &v[2], out.data(), &out[1], &out[4]});
        return out;
      };

      Variables v{};
      std::generate(v.begin(), v.end(), [&] { return uniform(random); });
      const auto here = evaluate(v);
      ASSERT_NEAR(here[0], formula.function(v), 1e-12);
      for (unsigned i = 0, pair = 4; i < 3; ++i)
      {
        Variables before = v, after = v;
        before[2 + i] -= 1e-5;
        after[2 + i] += 1e-5;
        ASSERT_NEAR(here[1 + i], (formula.function(after) - formula.function(before)) / 2e-5, 1e-5);
        for (unsigned j = i; j < 3; ++j)
          ASSERT_NEAR(here[pair++], (evaluate(after)[1 + j] - evaluate(before)[1 + j]) / 2e-5,
                      1e-4);
      }
    }
  }

  TEST(Formula, DamagedFormulasAreParsedOrPointedAt)
  {
    Random random(5);
    unsigned n_refused = 0;
    for (unsigned trial = 0; trial < 2000; ++trial)
    {
      std::string text = random_formula(random, 2).text;
      text[random() % text.size()] = "(),^.e-2x \xff"[random() % 11];
      const std::string message = message_of([&] { Formulas(2, 1).parse({text}, Scope::state); });
      n_refused += message.back() == '^';
      ASSERT_TRUE(message.back() == '^' || message == "nothing was thrown") << text;
    }
    EXPECT_GT(n_refused, 1000);
  }

  TEST(Formula, TheManufacturedSourceOfExample3IsThePapers)
  {
    const ProblemInput problem =
      make_problem({"Energy/Density=grad2^(3/2) / 3", "Energy/Source=manufactured",
                    "Exact solution/Value=r^(3/4)"});
    const std::array x = {0.3, 0.4};
    double source = 0;
    problem.model.find(Term::source, 0)->field.evaluate(1, x.data(), &source);
    EXPECT_NEAR(source, -9. / 32 * std::pow(0.5, -1.5), 1e-14);
  }

  TEST(Formula, TheManufacturedSourceOfAHarmonicFunctionIsExactlyZero)
  {
    Random random(6);
    for (const std::string harmonic :
         {"1 / r", "exp(5*x) * sin(3*y) * cos(4*z)", "(x^2 + y^2)^(1/3) * sin(2*phi/3)"})
    {
      // A faint term beside it must survive.
      const ProblemInput problem =
        make_problem({"Dimension=3", "Energy/Density=grad2 / 2", "Energy/Source=manufactured",
                      "Exact solution/Value=" + harmonic + " - if(z > 1, 1e-6 * z^2, 0)"});
      for (unsigned trial = 0; trial < 200; ++trial)
      {
        const double x = 0.6 + uniform(random) / 4;
        const std::array on_diagonal = {x, x, x}, above = {x, uniform(random), 1.5};
        double source = 1;
        problem.model.find(Term::source, 0)->field.evaluate(1, on_diagonal.data(), &source);
        ASSERT_EQ(source, 0) << harmonic;
        problem.model.find(Term::source, 0)->field.evaluate(1, above.data(), &source);
        ASSERT_NEAR(source, 2e-6, 1e-11) << harmonic;
      }
    }
  }
} // namespace hpmin::internal
