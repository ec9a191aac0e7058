#include "base/dense_rounded.h"

#include "base/registers.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::size_t side = register_width, tile_size = side * side;
    using TileRow = Register<side>::Type;

    TileRow row_of(const float *const tile, const std::size_t r)
    {
      // NOLINTNEXTLINE(modernize-use-using): see Register
      typedef float Floats __attribute__((vector_size(side * sizeof(float))));
      Floats row;
      std::memcpy(&row, tile + r * side, sizeof row);
      return __builtin_convertvector(row, TileRow);
    }

    /// The sum of a tile's rows, each times an entry of x.
    TileRow combine_rows(const float *const tile, const TileRow x)
    {
      std::array<TileRow, 2> sums{};
#pragma GCC unroll 8
      for (std::size_t r = 0; r < side; ++r)
        sums[r % 2] += x[r] * row_of(tile, r);
      return sums[0] + sums[1];
    }
  } // namespace

  RoundedCholesky::RoundedCholesky(Doubles matrix, const std::size_t n) : n(n)
  {
    const Cholesky factor(std::move(matrix), n, n);
    for (std::size_t i = 0; i < n; ++i)
      unit = i == 0 ? factor.row(0)[0] : std::max(unit, factor.row(i)[i]);
    const double scale = inverse_or_zero(unit);
    const std::size_t n_tiles = (n + side - 1) / side;
    tiles.resize(n_tiles * (n_tiles + 3) / 2 * tile_size);

    float *tile = tiles.data();
    for (std::size_t first = 0; first < n; first += side)
    {
      // A skipped pivot leaves its unknown at zero.
      const std::size_t height = std::min(side, n - first);
      std::array<TileRow, side> inverse{};
      for (std::size_t r = height; r-- > 0;)
      {
        const double *const row = factor.row(first + r) + first;
        inverse[r][r] = unit;
        for (std::size_t k = r + 1; k < height; ++k)
          inverse[r] -= row[k] * inverse[k];
        inverse[r] *= inverse_or_zero(row[r]);
        for (std::size_t k = 0; k < side; ++k)
          tile[r * side + k] = tile[tile_size + k * side + r] = float(inverse[r][k]);
      }
      tile += 2 * tile_size;
      for (std::size_t column = first + side; column < n; column += side, tile += tile_size)
        for (std::size_t r = 0; r < side; ++r)
          for (std::size_t k = 0; k < std::min(side, n - column); ++k)
            tile[r * side + k] = float(scale * factor.row(first + r)[column + k]);
    }
  }

  void RoundedCholesky::solve(const double *const right_hand_side, double *const x) const
  {
    static thread_local std::vector<TileRow> space;
    const std::size_t n_tiles = (n + side - 1) / side;
    space.assign(n_tiles, TileRow());
    TileRow *const y = space.data();
    std::memcpy(y, right_hand_side, n * sizeof(double));

    const float *tile = tiles.data();
    for (std::size_t i = 0; i < n_tiles; ++i)
    {
      const TileRow solved = y[i] = combine_rows(tile, y[i]);
      tile += 2 * tile_size;
      for (std::size_t j = i + 1; j < n_tiles; ++j, tile += tile_size)
        y[j] -= combine_rows(tile, solved);
    }
    for (std::size_t i = n_tiles; i-- > 0;)
    {
      std::array<TileRow, side> sums{};
      for (std::size_t j = n_tiles; --j > i;)
      {
        tile -= tile_size;
#pragma GCC unroll 8
        for (std::size_t r = 0; r < side; ++r)
          sums[r] += row_of(tile, r) * y[j];
      }
      TileRow rest = y[i];
#pragma GCC unroll 8
      for (std::size_t r = 0; r < side; ++r)
        rest[r] -= sum_of_lanes<side>(sums[r]);
      tile -= 2 * tile_size;
      y[i] = combine_rows(tile + tile_size, rest);
    }
    std::memcpy(x, y, n * sizeof(double));
    const double scale = inverse_or_zero(unit * unit);
    for (std::size_t i = 0; i < n; ++i)
      x[i] *= scale;
  }
} // namespace hpmin::internal
