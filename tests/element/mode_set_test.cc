#include "element/mode_set.h"

#include "support/fixtures.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    constexpr ModeFamily lean{1}, tensor{};

    /// The norm of the coefficients of the modes that are not in the set.
    double outside(const ModeSet &set, const Polynomial &u)
    {
      Polynomial inside = u;
      set.assign(set.gather(u, false), false, inside);
      inside.add(-1, u);
      return std::sqrt(dot(inside.coefficients, inside.coefficients));
    }
  } // namespace

  class LeanSets : public testing::TestWithParam<Shape>
  {
  protected:
    const Shape shape = GetParam();
    const unsigned dim = dimension(shape);
    Random random{5};
  };

  INSTANTIATE_TEST_SUITE_P(Element, LeanSets,
                           testing::Values(Shape::quadrilateral, Shape::hexahedron));

  TEST_P(LeanSets, HoldThePolynomialsOfTheirTotalDegreeButNotTheHighestProduct)
  {
    for (unsigned p = 2; p <= 8; ++p)
    {
      const Position a = random_point(shape, random);
      Doubles powers, products;
      for (const Position &x : quadrature(nodes(shape, p)).points)
      {
        powers.push_back(std::pow(0.1 + a[0] * x[0] + a[1] * x[1] - a[2] * x[2], p));
        products.push_back(std::pow(4 * x[0] * x[1], p));
      }
      EXPECT_LT(outside(lean(shape, p), interpolate(shape, p, powers)), 1e-12);
      EXPECT_GT(outside(lean(shape, p), interpolate(shape, p, products)), 1e-6);
    }
  }

  TEST_P(LeanSets, HaveEachDirectionsOwnDegreeAndGrowWithIt)
  {
    for (unsigned i = 0; i < 20; ++i)
    {
      Degrees degrees{};
      for (unsigned d = 0; d < dim; ++d)
        degrees[d] = 1 + random() % 6;
      const ModeSet &set = lean(shape, degrees);
      Polynomial member = random_polynomial(shape, 8, 1, random);
      set.assign(set.gather(member, false), false, member);
      for (unsigned d = 0; d < dim; ++d)
      {
        const auto rest_of_power = [&](const unsigned p)
        {
          Doubles values;
          for (const Position &x : quadrature(nodes(shape, 8)).points)
            values.push_back(std::pow(x[d], p) * (1 + x[(d + 1) % dim]));
          return outside(set, interpolate(shape, 8, values));
        };
        EXPECT_LT(rest_of_power(degrees[d]), 1e-12);
        EXPECT_GT(rest_of_power(degrees[d] + 1), 1e-6);
        EXPECT_EQ(outside(lean(shape, stepped(degrees, 1U << d, 1)), member), 0);
      }
    }
  }

  TEST_P(LeanSets, HoldTheRestrictionsAndTracesOfTheirFunctions)
  {
    const ReferenceCell &reference = reference_cell(shape);
    for (const ModeFamily family : {lean, ModeFamily{3}})
      for (unsigned p = 1; p <= 8; ++p)
      {
        Polynomial u = random_polynomial(shape, p, 1, random);
        family(shape, p).assign(family(shape, p).gather(u, true), true, u);
        for (const std::vector<Embedding> &children : reference.children)
          for (const Embedding &child : children)
            EXPECT_EQ(outside(family(shape, p), u.restricted(child)), 0);
        for (const unsigned face : reference.faces)
          EXPECT_EQ(outside(family(Shape(dim - 1), p), u.trace(face)), 0);
      }
  }

  TEST_P(LeanSets, AreNestedAndKeepTheirFullDegreeWhole)
  {
    const ModeFamily family{3};
    const ModeSet &highest = family(shape, 9);
    for (unsigned p = 1; p <= 9; ++p)
    {
      const std::vector<unsigned> &modes = family(shape, p).modes;
      EXPECT_EQ(modes,
                std::vector(highest.modes.begin(), highest.modes.begin() + highest.sizes[p]));
      EXPECT_EQ(modes.size() == n_modes(shape, p), p <= 3);
    }
  }

  TEST_P(LeanSets, CostTheLatticePointsInABall)
  {
    for (unsigned p = 1; p <= 10; ++p)
    {
      // Of the two linear factors in a direction, one belongs to the next cell.
      unsigned n = 0;
      for (unsigned i = 0; i < power(p + 1, dim); ++i)
      {
        const std::array factors = {i % (p + 1), i / (p + 1) % (p + 1), i / (p + 1) / (p + 1)};
        n += std::count(factors.begin(), factors.end(), 1) == 0 &&
             std::hypot(factors[0], factors[1], factors[2]) < p + 1e-9;
      }
      EXPECT_EQ(lean.cost(shape, p), n);
      EXPECT_EQ(tensor.cost(shape, p), power(p, dim));
    }
  }
} // namespace hpmin::internal
