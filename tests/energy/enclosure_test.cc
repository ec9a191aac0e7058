#include "energy/formulas.h"
#include "integrals/hint.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    Field field_of(const std::string &text)
    {
      Formulas formulas(2, 1);
      formulas.define_table({"T"},
                            std::make_shared<Table>("T", "", Doubles{-1, 0, 0.3, 0.301, 0.302, 1},
                                                    Doubles{2, 1, 1, 9, 1, 0}));
      return formulas.field(formulas.parse({text}, Scope::position));
    }

    Polynomial cell_through(const std::vector<Position> &vertices)
    {
      Polynomial geometry(vertices.size() == 3 ? Shape::triangle : Shape::quadrilateral, 1, 2);
      for (std::size_t i = 0; i < geometry.coefficients.size(); ++i)
        geometry.coefficients[i] = vertices[i / 2][i % 2];
      return geometry;
    }

    const Polynomial unit_square = cell_through({{0, 0}, {1, 0}, {0, 1}, {1, 1}});

    Enclosure enclosure_of(const std::string &text, const Polynomial &geometry = unit_square)
    {
      return field_of(text).formula->evaluate(enclose_position(geometry), 4, &geometry)[0];
    }

    Cut wild_directions(const std::string &text, const Polynomial &geometry = unit_square)
    {
      return hint_from(enclosure_of(text, geometry), geometry.shape).cut;
    }

    std::string any_formula(Random &random, const unsigned depth)
    {
      if (depth == 0)
        return std::array{"x", "y", "0.4", "(3 * x - y)", "r", "phi"}[random() % 6];
      static const std::vector<std::string> forms = {"A + B",
                                                     "A - B",
                                                     "A * B",
                                                     "A / B",
                                                     "A^2",
                                                     "A^3",
                                                     "A^-2",
                                                     "abs(A)^0.3",
                                                     "(1 + A^2)^B",
                                                     "sin(7 * A)",
                                                     "cos(A)",
                                                     "tan(A)",
                                                     "exp(-9 * A^2)",
                                                     "log(A)",
                                                     "sqrt(A)",
                                                     "tanh(5 * A)",
                                                     "atan(A)",
                                                     "asin(A)",
                                                     "acos(A)",
                                                     "sinh(A)",
                                                     "cosh(A)",
                                                     "atan2(A, B)",
                                                     "sign(A)",
                                                     "min(A, B)",
                                                     "max(A, B)",
                                                     "if(A < B, A, 2)",
                                                     "A >= 0.1 && B > 0",
                                                     "A < 0 || B < 0",
                                                     "(A < 0) == (B < 0)",
                                                     "T(A)",
                                                     "T_integral(A)"};
      std::string text;
      const std::array arguments = {any_formula(random, depth - 1), any_formula(random, depth - 1)};
      for (const char letter : forms[random() % forms.size()])
        text += letter == 'A' || letter == 'B' ? concat('(', arguments[letter - 'A'], ')')
                                               : concat(letter);
      return text;
    }

    DensityForm form_of(const std::string &text)
    {
      Formulas formulas(2, 1);
      return formulas.form(formulas.parse({text}, Scope::state), {0, 0}, {1, 1});
    }
  } // namespace

  TEST(Enclosure, HoldsEveryValueOnStraightAndCurvedCells)
  {
    Random random(1);
    unsigned n_bounded = 0;
    for (unsigned trial = 0; trial < 3000; ++trial)
    {
      const Shape shape = trial % 2 ? Shape::triangle : Shape::quadrilateral;
      Polynomial geometry = scaled(std::pow(10, uniform(random, -3, 0)),
                                   {random_polynomial(shape, 1 + trial % 3, 2, random)})[0];
      for (const unsigned d : {0, 1})
        geometry.add_constant(d, uniform(random));
      const std::string text = "x - x + (" + any_formula(random, 1 + trial % 3) + ")";
      try
      {
        const Field field = field_of(text);
        const Enclosure range =
          field.formula->evaluate(enclose_position(geometry), 4, &geometry)[0];
        n_bounded += std::isfinite(range.width());
        const MappedPoints points(geometry, {shape, 9});
        Doubles values(points.size);
        field.evaluate(points.size, points.x.data(), values.data());
        const double slack = 1e-9 * (1 + range.size());
        for (const double value : values)
          ASSERT_FALSE(value < range.lower - slack || value > range.upper + slack)
            << text << " is " << value << ", outside " << range.lower << " to " << range.upper;
      }
      catch (const InputError &) // a constant outside its table
      {
      }
    }
    EXPECT_GT(n_bounded, 2000);
  }

  TEST(Enclosure, AnAngleJumpsOnlyIfTheFormulaIsNotPeriodic)
  {
    const Polynomial across_the_axis = cell_through({{1, -0.2}, {2, -0.2}, {1, 0.3}, {2, 0.3}});
    EXPECT_EQ(wild_directions("r * cos(2 * phi - x) + sin(phi)", across_the_axis), 0);
    for (const char *text : {"phi", "sin(phi / 2)", "sin(1.5 * phi)", "phi * sin(phi)"})
      EXPECT_NE(wild_directions(text, across_the_axis), 0) << text;
  }

  TEST(Enclosure, AJumpOnACurvedFaceIsNotInTheCell)
  {
    for (const double thickness : {0.2, 1e-3})
    {
      const std::vector<Position> &points = quadrature(nodes(Shape::quadrilateral, 14)).points;
      Doubles x;
      for (const double turn : {0., M_PI / 2})
        for (const Position &unit : points)
          x.push_back((1 + thickness * unit[0]) * std::cos(0.4 * unit[1] - turn));
      const Polynomial sector = interpolate(Shape::quadrilateral, 14, x);
      for (const char *text : {"r < 1", "x^2 + y^2 >= 1", "abs(r - 1)"})
        EXPECT_EQ(wild_directions(text, sector), 0) << text;

      // The last is zero at the same vertices, and bulges into the cell between them.
      for (const char *text : {"r < 1.00001", "r < 1 + 1e-5 * sin(pi * y / sin(0.4))"})
        EXPECT_NE(wild_directions(text, sector), 0) << text;
    }
  }

  TEST(Enclosure, TellsTheDirectionOfWhatARuleCouldMiss)
  {
    EXPECT_EQ(wild_directions("if(abs(x - 0.3) < 1e-9, 2, 1) * exp(y)"), 1);
    EXPECT_EQ(wild_directions("x + exp(-1e12 * (y - 0.77)^2)"), 2);
    EXPECT_EQ(wild_directions("1 / (1 + ((x - 0.3) / 1e-3)^20)"), 1);
    EXPECT_EQ(wild_directions("sin(64 * pi * y)"), 2);
    EXPECT_EQ(wild_directions("T(x)"), 1);
    EXPECT_EQ(wild_directions("sqrt(1e-8 - (y - 0.3)^2) > 0"), 2);
    EXPECT_EQ(wild_directions("(x - 0.3)^2 + (y - 0.6)^2 < 1e-10"), 3);
  }

  TEST(Enclosure, TakesSmoothFunctionsAndPowersOfADistanceForTame)
  {
    for (const char *text : {"exp(x) * sin(3 * y)", "r^(-3/2)", "r^(2/3) * sin(2 * phi / 3)",
                             "log(1 - y)", "exp(-1e4 * (x - 2)^2)", "if(x > 2, sin(1e3 * x), 0)"})
      EXPECT_EQ(wild_directions(text), 0) << text;
  }

  TEST(Enclosure, KnowsThatAJumpOnAFaceIsNotInTheCell)
  {
    const std::string slanted = "if(x + 2 * y < 1, 5, 1)";
    EXPECT_EQ(wild_directions(slanted, cell_through({{0, 0}, {1, 0}, {0, 0.5}})), 0);
    EXPECT_EQ(wild_directions(slanted, cell_through({{1, 0}, {2, 0.3}, {0.4, 0.3}, {1.1, 0.9}})),
              0);
    EXPECT_EQ(wild_directions("x < 0.1 + 0.2", cell_through({{0.3, 0}, {1, 0}, {0.3, 1}, {1, 1}})),
              0);
    EXPECT_EQ(wild_directions("if(phi <= pi / 2, 1, 2)"), 0);
    EXPECT_EQ(wild_directions("x < 1e-9"), 1);
  }

  TEST(Curvature, IsConvexOnlyWhereTheRulesProveIt)
  {
    for (const char *text :
         {"grad2^0.75 + u^4 / 4 - x * u", "sqrt(1 + grad2)", "(2 + cos(9 * x)) * grad2 + exp(u)",
          "if(x < 0.5, 1, 9) * grad2 + max(0, y - u)^2", "grad2 + abs(u)^3 - log(1 + u)"})
      EXPECT_TRUE(form_of(text).is_convex) << text;
    for (const char *text :
         {"grad2 + u^2 - u^3 + u^4", "(1 + u^2) * grad2", "grad2^0.4", "grad2 + (x - 0.5) * u^4",
          "(u^2 - 1)^2", "grad2 - exp(u)", "min(u^2, 1)"})
      EXPECT_FALSE(form_of(text).is_convex) << text;
    EXPECT_TRUE(form_of("ux^2 + ux * uy + x * uy^2").is_quadratic);
    EXPECT_FALSE(form_of("u * grad2").is_quadratic);
  }

  TEST(Curvature, TellsAPenaltyFromAPatch)
  {
    EXPECT_TRUE(form_of("max(0, -u)^2").may_switch);
    EXPECT_FALSE(form_of("if(x < 0.5, 100, 0) * u^4").may_switch);
  }
} // namespace hpmin::internal
