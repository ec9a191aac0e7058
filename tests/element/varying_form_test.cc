#include "element/varying_form.h"

#include "element/mode_set.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  // The form of two random functions in the set is also the sum over the points of their fields.
  TEST(VaryingForm, EqualsTheSumOverThePointsOnAnySetOfModes)
  {
    constexpr Shape shape = Shape::hexahedron;
    Random random(4);
    for (unsigned trial = 0; trial < 40; ++trial)
    {
      Degrees degrees{};
      for (std::uint8_t &degree : degrees)
        degree = 1 + random() % 7;
      const ModeSet &set = ModeFamily{1 + unsigned(random() % 2)}(shape, degrees);
      const Rule rule{shape, set.degree + unsigned(random() % 3)};
      const unsigned n_components = 1 + random() % 3;
      const std::size_t n_variables = std::size_t(4) * n_components,
                        n_points = quadrature(rule).points.size();

      std::array<Doubles, 2> coefficients, fields;
      for (unsigned k = 0; k < 2; ++k)
      {
        Polynomial u = random_polynomial(shape, set.degree, n_components, random);
        set.assign(coefficients[k] = set.gather(u, true), true, u);
        fields[k] = u.at(rule, true);
      }

      std::vector<Doubles> storage(n_variables * n_variables);
      std::vector<const double *> weights(storage.size());
      for (std::size_t i = 0; i < n_variables; ++i)
        for (std::size_t j = i; j < n_variables; ++j)
          if (Doubles &field = storage[i * n_variables + j]; random() % 3 != 0)
          {
            field = random_polynomial(Shape::point, 1, n_points, random).coefficients;
            weights[i * n_variables + j] = weights[j * n_variables + i] = field.data();
          }
      double expected = 0;
      for (std::size_t k = 0; k < weights.size(); ++k)
        for (std::size_t q = 0; weights[k] && q < n_points; ++q)
          expected += weights[k][q] * fields[0][k / n_variables * n_points + q] *
                      fields[1][k % n_variables * n_points + q];

      const Doubles matrix =
        varying_form(rule, n_components, weights, set.order(n_components, true));
      const std::size_t n = coefficients[0].size();
      double found = 0;
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t j = 0; j < n; ++j)
          found +=
            coefficients[0][i] * matrix[std::min(i, j) * n + std::max(i, j)] * coefficients[1][j];
      EXPECT_NEAR(found, expected, 1e-10 * (1 + std::abs(expected)));
    }
  }
} // namespace hpmin::internal
