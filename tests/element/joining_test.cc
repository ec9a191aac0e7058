#include "element/joining.h"

#include "support/fixtures.h"

namespace hpmin::internal
{
  TEST(Joining, UndoesRestriction)
  {
    Random random(1);
    for (const Shape shape :
         {Shape::interval, Shape::quadrilateral, Shape::hexahedron, Shape::triangle})
      for (Cut cut = shape == Shape::triangle ? 3 : 1; cut <= reference_cell(shape).full_cut();
           ++cut)
      {
        Polynomial whole = random_polynomial(shape, 5, 2, random);
        std::vector<Polynomial> parts;
        for (const Embedding &child : reference_cell(shape).children[cut])
          parts.push_back(whole.restricted(child));
        whole.add(-1, joined(parts, cut, 7));
        EXPECT_LT(dot(whole.coefficients, whole.coefficients), 1e-24) << cut;
      }
  }

  // The slope of 1 - |2x - 1| is 2 or -2, and its Legendre series begins with -3 (2x - 1).
  TEST(Joining, AHatBecomesItsNearestParabola)
  {
    std::vector<Polynomial> parts(2, {Shape::interval, 1, 1});
    parts[0](1, 0) = parts[1](0, 0) = 1;
    const Polynomial parabola = joined(parts, 1, 2);
    for (const double x : {0., 0.3, 0.5, 1.})
      EXPECT_NEAR(parabola.at({x})[0], 3 * x * (1 - x), 1e-14);
  }
} // namespace hpmin::internal
