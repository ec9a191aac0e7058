#include "element/projection.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  TEST(Projection, ReproducesPolynomialsUnderAnyWeights)
  {
    Random random(1);
    for (const Shape shape : {Shape::interval, Shape::quadrilateral, Shape::hexahedron,
                              Shape::triangle, Shape::tetrahedron})
      for (const unsigned degree : {1U, 3U, dimension(shape) == 3 ? 6U : 20U})
      {
        const Rule rule{shape, degree + 3};
        const Doubles values = random_polynomial(shape, degree, 1, random).at(rule, false);
        Doubles uneven = quadrature(rule).weights;
        for (double &weight : uneven)
          weight *= uniform(random, 0.1, 10);
        for (const Doubles &weights : {Doubles(), uneven})
        {
          const Doubles fitted = fit(rule, degree, values, weights).at(rule, false);
          for (std::size_t q = 0; q < values.size(); ++q)
            ASSERT_NEAR(fitted[q], values[q], 1e-9) << plural_name(shape) << ' ' << degree;
        }
      }
  }
} // namespace hpmin::internal
