#include "support/fixtures.h"

namespace hpmin::internal
{
  class OnShape : public testing::TestWithParam<Shape>
  {
  protected:
    const Shape shape = GetParam();
    const unsigned dim = dimension(shape), high = shape == Shape::hexahedron    ? 5
                                                  : shape == Shape::tetrahedron ? 12
                                                                                : max_cell_degree;
    Random random{3};
  };

  INSTANTIATE_TEST_SUITE_P(Element, OnShape,
                           testing::Values(Shape::interval, Shape::quadrilateral, Shape::hexahedron,
                                           Shape::triangle, Shape::tetrahedron));

  TEST_P(OnShape, GaussRulesIntegrateMonomials)
  {
    for (unsigned n = 1; n <= high + 3; ++n)
    {
      const unsigned a = n - 1, b = dim > 1 ? n - 1 : 0;
      const Quadrature &rule = quadrature({shape, n});
      double sum = 0;
      for (std::size_t q = 0; q < rule.points.size(); ++q)
        sum += rule.weights[q] * std::pow(rule.points[q][0], a) * std::pow(rule.points[q][1], b);
      const double exact = is_simplex(shape) && dim > 1 ? std::tgamma(a + 1) * std::tgamma(b + 1) /
                                                            std::tgamma(a + b + dim + 1)
                                                        : 1. / ((a + 1) * (b + 1));
      EXPECT_NEAR(sum / exact, 1, 1e-12) << n;
    }
  }

  TEST_P(OnShape, DerivativesOfTheModesMatchFiniteDifferences)
  {
    const Position x = random_point(shape, random);
    const Doubles modes = evaluate_modes(shape, high, x);
    const std::size_t n = n_modes(shape, high);
    for (unsigned d = 0; d < dim; ++d)
    {
      Position left = x, right = x;
      left[d] -= 1e-6;
      right[d] += 1e-6;
      const Doubles before = evaluate_modes(shape, high, left),
                    after = evaluate_modes(shape, high, right);
      for (std::size_t m = 0; m < n; ++m)
        ASSERT_NEAR(modes[(1 + d) * n + m], (after[m] - before[m]) / 2e-6, 1e-6);
    }
  }

  TEST_P(OnShape, InterpolationReproducesPolynomials)
  {
    for (unsigned degree = 1; degree <= high; ++degree)
    {
      const Polynomial u = random_polynomial(shape, degree, 2, random);
      const Polynomial v = interpolate(shape, degree, u.at(nodes(shape, degree), false));
      for (std::size_t i = 0; i < u.coefficients.size(); ++i)
        ASSERT_NEAR(v.coefficients[i], u.coefficients[i], 1e-9) << degree;
    }
  }

  TEST_P(OnShape, RestrictionKeepsValuesAndLiftingIsItsTranspose)
  {
    const ReferenceCell &reference = reference_cell(shape);
    Embedding mirror;
    mirror.origin[0] = 1;
    mirror.axes[0][0] = -1;
    if (is_simplex(shape))
      for (unsigned d = 1; d < dim; ++d)
        mirror.axes[d][0] = -1;
    else if (dim > 1)
      std::swap(mirror.axes[0], mirror.axes[1]);

    std::vector<Embedding> children(1); // a tetrahedron has none of its own
    children[0].axes[0][0] = 0.5;
    if (shape != Shape::tetrahedron)
      children = reference.children[reference.full_cut()];

    for (const unsigned degree : {1U, 4U, high})
      for (const Embedding &child : children)
      {
        const Embedding part = mirror * child;
        const Polynomial u = random_polynomial(shape, degree, 2, random),
                         w = random_polynomial(shape, degree, 2, random);
        const Position x = random_point(shape, random);
        EXPECT_NEAR(u.restricted(part).at(x)[1], u.at(part(x))[1], 1e-11);
        EXPECT_NEAR(dot(u.restricted(part).coefficients, w.coefficients),
                    dot(u.coefficients, w.lifted(part).coefficients), 1e-9);
      }
  }

  TEST_P(OnShape, TheKernelEqualsPlainSumsOverThePoints)
  {
    // Tetrahedra have another kernel for high degrees.
    const unsigned degree = shape == Shape::tetrahedron ? 7 : 3;
    const Rule rule{shape, degree + 2};
    const std::vector<Position> &points = quadrature(rule).points;
    const std::size_t n = n_modes(shape, degree), n_points = points.size(), n_fields = 1 + dim;
    const Polynomial u = random_polynomial(shape, degree, 1, random);
    const Doubles data =
      random_polynomial(Shape::point, 1, n_fields * n_fields * n_points, random).coefficients;

    for (const bool symmetric : {false, true})
    {
      Kernel::Weights weights{};
      for (std::size_t k = 0; k < n_fields; ++k)
        for (std::size_t l = 0; l < n_fields; ++l)
          weights[k][l] =
            &data[(symmetric && l < k ? l * n_fields + k : k * n_fields + l) * n_points];
      Doubles matrix(n * n), plain_matrix(n * n), plain_moments(n);
      kernel(rule, degree).assemble(weights, symmetric, matrix.data(), n, 1);
      Polynomial moments(shape, degree, 1);
      moments.add_integrals(rule, true, {data.begin(), data.begin() + long(n_fields * n_points)});
      const Doubles fields = u.at(rule, true);

      for (std::size_t q = 0; q < n_points; ++q)
      {
        const Doubles modes = evaluate_modes(shape, degree, points[q]);
        for (std::size_t k = 0; k < n_fields; ++k)
        {
          ASSERT_NEAR(fields[k * n_points + q], dot(&modes[k * n], u.coefficients.data(), n),
                      1e-12);
          add_scaled(plain_moments.data(), data[k * n_points + q], &modes[k * n], n);
          for (std::size_t l = 0; l < n_fields; ++l)
            for (std::size_t i = 0; i < n; ++i)
              add_scaled(&plain_matrix[i * n], weights[k][l][q] * modes[k * n + i], &modes[l * n],
                         n);
        }
      }
      for (std::size_t i = 0; i < n; ++i)
      {
        ASSERT_NEAR(moments(i, 0), plain_moments[i], 1e-11);
        for (std::size_t j = symmetric ? i : 0; j < n; ++j)
          ASSERT_NEAR(matrix[i * n + j], plain_matrix[i * n + j], 1e-10);
      }
    }
  }
} // namespace hpmin::internal
