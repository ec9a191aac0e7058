#include "element/line_space.h"
#include "element/tensor_array.h"
#include "support/fixtures.h"

#include <cmath>

namespace hpmin::internal
{
  TEST(LineSpace, IsDiagonalInsideAndHasTheEigenvaluesOfAString)
  {
    for (const unsigned n_segments : {1, 2})
      for (const unsigned degree : {2, 3, 8, 21})
      {
        const LineSpace &line = LineSpace::of(n_segments, degree);
        double lowest = HUGE_VAL;
        for (std::size_t i = 0; i < line.n_inner; ++i)
        {
          lowest = std::min(lowest, line.stiffness(i, i));
          for (std::size_t j = 0; j < line.size; ++j)
            EXPECT_NEAR(line.mass(i, j), i == j, 1e-10);
          for (std::size_t j = 0; j < i; ++j)
            EXPECT_NEAR(line.stiffness(i, j) / line.stiffness(j, j), 0, 1e-10);
        }
        EXPECT_NEAR(lowest, M_PI * M_PI, degree < 8 ? 0.14 : 1e-8);
      }
  }

  TEST(LineSpace, ReproducesPolynomialsOnEveryPartOfTheLine)
  {
    Random random(1);
    for (const unsigned n_segments : {1, 2})
      for (const unsigned degree : {2, 5, 12})
      {
        const LineSpace &line = LineSpace::of(n_segments, degree);
        const Polynomial u = random_polynomial(Shape::interval, degree, 1, random);
        const TensorArray v = TensorArray(u, 0).times(0, line.from_whole, line.size);
        for (const auto &[from, to] : {std::pair(0., 1.), {1., 0.}, {0., 0.5}, {1., 0.5}})
        {
          Polynomial series(Shape::interval, max_basis_degree, 1);
          line.series(from, to).apply_transposed(max_basis_degree + 1, line.size, 1, 1,
                                                 v.values.data(), series.coefficients.data());
          const double x = uniform(random, 0, 1);
          EXPECT_NEAR(series.at({x})[0], u.at({from + x * (to - from)})[0], 1e-11);
        }

        const TensorArray back = v.times(0, line.to_whole, u.degree + 2);
        for (unsigned k = 0; k <= u.degree + 1; ++k)
          EXPECT_NEAR(back.values[k], k <= u.degree ? u(k, 0) : 0, 1e-11);

        // Parseval's identity.
        for (unsigned k = 0; k < 2; ++k)
        {
          const auto &[n_terms, values, slopes] = line.spectra[k];
          for (const auto &[terms, form] :
               {std::pair(&values, &line.mass), {&slopes, &line.stiffness}})
          {
            const Doubles series = v.times(0, *terms, n_terms * (k == 0 ? 1 : n_segments)).values;
            EXPECT_NEAR(dot(series, series) / dot(v.values, v.times(0, *form, line.size).values), 1,
                        1e-11);
          }
        }
      }
  }
} // namespace hpmin::internal
