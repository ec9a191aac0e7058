// multiply(), declared in dense.h.

#include "base/dense.h"
#include "base/registers.h"

namespace hpmin::internal
{
  namespace
  {
    struct Product
    {
      std::size_t m, k;
      Strided a;
      std::size_t b_stride, c_stride;
      Update update;
      std::size_t n_blocks;
    };

    /**
     * A tile of C with `height` rows of `count` registers, held in registers throughout. The last
     * one starts at the column `last`, and may overlap the one before. So a row of any length takes
     * one pass, and nothing beyond it is touched.
     */
    template <unsigned height, unsigned width, unsigned count>
    inline void tile(const Product &p, const std::size_t last, const double *a, const double *b,
                     double *c)
    {
      using Lanes = typename Register<width>::Type;
      const auto column = [=](const std::size_t j) { return j + 1 < count ? j * width : last; };
      Lanes sum[height][count] = {};
      for (std::size_t l = 0; l < p.k; ++l, a += p.a.column_stride, b += p.b_stride)
      {
#pragma GCC unroll 3
        for (std::size_t j = 0; j < count; ++j)
        {
          const Lanes right = load(b + column(j), Lanes());
#pragma GCC unroll 4
          for (std::size_t i = 0; i < height; ++i)
            sum[i][j] += a[i * p.a.row_stride] * right;
        }
      }

#pragma GCC unroll 4
      for (std::size_t i = 0; i < height; ++i, c += p.c_stride)
      {
        if (p.update != Update::assign)
        {
#pragma GCC unroll 3
          for (std::size_t j = 0; j < count; ++j)
            sum[i][j] =
              load(c + column(j), Lanes()) + (p.update == Update::add ? 1. : -1.) * sum[i][j];
        }
#pragma GCC unroll 3
        for (std::size_t j = 0; j < count; ++j)
        {
          const Lanes value = sum[i][j];
          std::memcpy(c + column(j), &value, sizeof value);
        }
      }
    }

    /// All rows of n columns, which need `count` registers.
    template <unsigned width, unsigned count>
    void panel(const Product &product, const std::size_t n, const double *b, double *c)
    {
      const Product p = product; // the compiler cannot tell that writing to C leaves that alone
      for (std::size_t block = 0; block < p.n_blocks; ++block, b += p.k * p.b_stride)
      {
        const double *a = p.a.data;
        std::size_t rows = p.m;
        for (; rows >= 4; rows -= 4, a += 4 * p.a.row_stride, c += 4 * p.c_stride)
          tile<4, width, count>(p, n - width, a, b, c);
        if (rows == 3)
          tile<3, width, count>(p, n - width, a, b, c);
        else if (rows == 2)
          tile<2, width, count>(p, n - width, a, b, c);
        else if (rows == 1)
          tile<1, width, count>(p, n - width, a, b, c);
        c += rows * p.c_stride;
      }
    }

    /// Up to two registers' worth of columns, in the widest registers that they fill.
    template <unsigned width>
    void narrow_panel(const Product &p, const std::size_t n, const double *b, double *c)
    {
      if (n == width)
        panel<width, 1>(p, n, b, c);
      else if constexpr (width > 1)
        n > width ? panel<width, 2>(p, n, b, c) : narrow_panel<width / 2>(p, n, b, c);
    }
  } // namespace

  double &operation_count()
  {
    static thread_local double count = 0;
    return count;
  }

  void multiply(const std::size_t m, std::size_t n, const std::size_t k, const Strided &a,
                const double *b, const std::size_t b_stride, double *c, const std::size_t c_stride,
                const Update update, const std::size_t n_blocks)
  {
    constexpr std::size_t width = register_width;
    operation_count() += double(2 * m * n * k * n_blocks);
    const Product p{m, k, a, b_stride, c_stride, update, n_blocks};
    for (; n >= 4 * width; n -= 3 * width, b += 3 * width, c += 3 * width)
      panel<width, 3>(p, 3 * width, b, c);
    if (n > 3 * width)
    {
      panel<width, 2>(p, 2 * width, b, c);
      panel<width, 2>(p, n - 2 * width, b + 2 * width, c + 2 * width);
    }
    else if (n > 2 * width)
      panel<width, 3>(p, n, b, c);
    else
      narrow_panel<width>(p, n, b, c);
  }
} // namespace hpmin::internal
