#include "base/dense_rounded.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    Doubles random_numbers(const std::size_t n, Random &random)
    {
      return random_polynomial(Shape::point, 1, n, random).coefficients;
    }
  } // namespace

  // The rows of C have a gap between them, which must stay as it is.
  TEST(Dense, ProductsOfAllSmallSizesEqualTheirDefinition)
  {
    Random random(1);
    for (const auto &[update, kept, sign] :
         {std::tuple(Update::assign, 0, 1), std::tuple(Update::add, 1, 1),
          std::tuple(Update::subtract, 1, -1)})
      for (std::size_t m = 1; m < 9; ++m)
        for (std::size_t n = 1; n < 66; ++n)
        {
          const std::size_t k = 1 + random() % 9, n_blocks = 1 + random() % 3, stride = n + 1;
          const Doubles a = random_numbers(m * k, random),
                        b = random_numbers(n_blocks * k * n, random);
          Doubles c = random_numbers(n_blocks * m * stride, random), expected = c;
          multiply(m, n, k, {a.data(), 1, m}, b.data(), n, c.data(), stride, update, n_blocks);
          for (std::size_t i = 0; i < c.size(); ++i)
          {
            if (const std::size_t row = i / stride, column = i % stride; column < n)
            {
              expected[i] *= kept;
              for (std::size_t l = 0; l < k; ++l)
                expected[i] += sign * a[l * m + row % m] * b[(row / m * k + l) * n + column];
            }
            ASSERT_NEAR(c[i], expected[i], 1e-14);
          }
        }
  }

  TEST(Dense, PackedProductsAndRoundedSolvesUndoEachOther)
  {
    Random random(3);
    for (std::size_t n = 1; n < 70; ++n)
    {
      const Doubles root = random_numbers(3 * n * n, random), x = random_numbers(n, random);
      Doubles matrix(n * n), packed, product(n), solved(n);
      multiply(n, n, 3 * n, {root.data(), 1, n}, root.data(), n, matrix.data(), n);
      for (std::size_t i = 0; i < n; ++i)
        packed.insert(packed.end(), &matrix[i * n + i], matrix.data() + (i + 1) * n);
      multiply_packed(n, packed.data(), x.data(), product.data());
      RoundedCholesky(matrix, n).solve(product.data(), solved.data());
      for (std::size_t i = 0; i < n; ++i)
      {
        ASSERT_NEAR(product[i], dot(&matrix[i * n], x.data(), n), 1e-12) << n;
        ASSERT_NEAR(solved[i], x[i], 1e-5) << n;
      }
    }
  }

  TEST(Dense, CondensationSolvesTheWholeSystem)
  {
    Random random(2);
    for (const auto &[n, k] :
         {std::pair<std::size_t, std::size_t>(1, 0), {7, 3}, {40, 40}, {150, 131}})
    {
      const Doubles root = random_numbers(2 * n * n, random), x = random_numbers(n, random);
      Doubles matrix(n * n), b(n), schur;
      multiply(n, n, 2 * n, {root.data(), 1, n}, root.data(), n, matrix.data(), n);
      multiply(n, 1, n, {matrix.data(), n}, x.data(), 1, b.data(), 1);

      const Cholesky partial(matrix, n, k);
      for (std::size_t i = k; i < n; ++i)
        schur.insert(schur.end(), partial.row(i) + k, partial.row(i) + n);
      partial.forward(b.data());
      Cholesky(schur, n - k, n - k).solve(b.data() + k);
      partial.backward(b.data());
      for (std::size_t i = 0; i < n; ++i)
        EXPECT_NEAR(b[i], x[i], 1e-11);
    }
  }

  TEST(Dense, ASemidefiniteSystemIsSolvedWithItsLastUnknownAtZero)
  {
    const Cholesky factor({1, -1, -1, 1}, 2, 2);
    Doubles b = {3, -3};
    factor.solve(b.data());
    EXPECT_TRUE(factor.is_singular());
    EXPECT_EQ(b, (Doubles{3, 0}));
  }

  TEST(Dense, AGeneralSystemIsSolvedThoughItsDiagonalVanishes)
  {
    Random random(2);
    for (std::size_t n = 2; n < 7; ++n)
    {
      Doubles matrix = random_numbers(n * n, random), x(n);
      const Doubles known = random_numbers(n, random);
      for (std::size_t i = 0; i < n; ++i)
      {
        matrix[i * (n + 1)] = 0;
        x[i] = dot(&matrix[i * n], known.data(), n);
      }
      solve_general(matrix, x);
      for (std::size_t i = 0; i < n; ++i)
        EXPECT_NEAR(x[i], known[i], 1e-11);
    }
  }
} // namespace hpmin::internal
