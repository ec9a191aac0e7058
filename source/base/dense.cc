#include "base/dense.h"

#include "base/registers.h"
#include "base/watch.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// The sum of n terms. term(i, kind) gives those from i on in a register of the type of `kind`.
    /// The compiler's own reductions add up their lanes through memory, which dominates short sums.
    template <typename Term>
    inline double reduce(const std::size_t n, const Term &term)
    {
      constexpr unsigned width = std::min(register_width, 4U);
      Register<width>::Type even = {}, odd = {};
      std::size_t i = 0;
      for (; i + 2 * width <= n; i += 2 * width)
      {
        even += term(i, even);
        odd += term(i + width, odd);
      }
      even += odd;
      double result = 0;
      for (; i < n; ++i)
        result += term(i, result);
      return result + (width == 4 ? (even[0] + even[1]) + (even[width - 2] + even[width - 1])
                                  : even[0] + even[1]);
    }

    /// Adds what the rows from i on of a packed matrix, and their mirror images, give to y = Ax.
    /// The columns from `first` on fill whole registers. Those left of the diagonal do not count.
    template <std::size_t height>
    void add_packed_rows(const std::size_t n, const double *const a, const std::size_t i,
                         const std::size_t first, const double *__restrict x, double *__restrict y)
    {
      using Lanes = Register<register_width>::Type;
      Lanes columns{}, sums[height] = {};
      for (unsigned k = 0; k < register_width; ++k)
        columns[k] = double(first + k) - double(i);
      for (std::size_t j = first; j < n; j += register_width)
      {
        const Lanes factors = load(x + j, Lanes());
        Lanes mirrored = load(y + j, Lanes());
#pragma GCC unroll 4
        for (std::size_t r = 0; r < height; ++r)
        {
          const Lanes entries = load(a + packed_row(i + r, n) - (i + r) + j, Lanes());
          sums[r] += (j > i ? entries : columns >= double(r) ? entries : Lanes()) * factors;
          mirrored += (j > i ? entries : columns > double(r) ? entries : Lanes()) * x[i + r];
        }
        std::memcpy(y + j, &mirrored, sizeof mirrored);
      }
#pragma GCC unroll 4
      for (std::size_t r = 0; r < height; ++r)
        y[i + r] += sum_of_lanes<register_width>(sums[r]);
    }

    /// The pivots that are eliminated together, so that their rows stay in the cache.
    constexpr std::size_t panel_height = 64;
    constexpr std::size_t tile_height = 4;
  } // namespace

  double dot(const double *a, const double *b, const std::size_t n)
  {
    return reduce(n, [=](const std::size_t i, auto kind)
                  { return load(a + i, kind) * load(b + i, kind); });
  }

  void multiply_packed(const std::size_t n, const double *a, const double *x, double *y)
  {
    // After the first few rows, all have a whole number of registers from their diagonal on.
    constexpr std::size_t width = register_width, height = std::min<std::size_t>(width, 4);
    const std::size_t n_odd = n % width;
    std::fill_n(y, n, 0.);
    for (std::size_t i = 0; i < n_odd; ++i)
    {
      const double *const row = a + packed_row(i, n) - i;
      y[i] += row[i] * x[i];
      for (std::size_t j = i + 1; j < n_odd; ++j)
      {
        y[i] += row[j] * x[j];
        y[j] += row[j] * x[i];
      }
      add_packed_rows<1>(n, a, i, n_odd, x, y);
    }
    for (std::size_t i = n_odd; i < n; i += height)
      add_packed_rows<height>(n, a, i, i - (i - n_odd) % width, x, y);
  }

  double sum(const Doubles &values)
  {
    return reduce(values.size(),
                  [&](const std::size_t i, auto kind) { return load(&values[i], kind); });
  }

  double weighted_size(const Doubles &weights, const double *values)
  {
    return reduce(weights.size(),
                  [&](const std::size_t i, auto kind)
                  {
                    const auto product = load(&weights[i], kind) * load(values + i, kind);
                    return product < 0 ? -product : product;
                  });
  }

  Cholesky::Cholesky(Doubles matrix, const std::size_t n, const std::size_t n_eliminated)
    : entries(std::move(matrix)), inverse_pivots(n_eliminated), n(n)
  {
    Doubles diagonal(n_eliminated);
    for (std::size_t i = 0; i < n_eliminated; ++i)
      diagonal[i] = entries[i * n + i];

    for (std::size_t panel = 0; panel < n_eliminated; panel += panel_height)
    {
      poll();
      const std::size_t panel_end = std::min(panel + panel_height, n_eliminated);
      for (std::size_t first = panel; first < panel_end; first += tile_height)
      {
        const std::size_t last = std::min(first + tile_height, panel_end);
        update_rows(first, last, panel, first);
        eliminate(first, last, diagonal);
      }
      for (std::size_t first = panel_end; first < n; first += 2 * tile_height)
        update_rows(first, std::min(first + 2 * tile_height, n), panel, panel_end);
    }

    for (std::size_t i = n_eliminated; i < n; ++i)
      for (std::size_t j = n_eliminated; j < i; ++j)
        entries[i * n + j] = entries[j * n + i];
  }

  void Cholesky::update_rows(const std::size_t first, const std::size_t last,
                             const std::size_t first_pivot, const std::size_t last_pivot)
  {
    if (first_pivot == last_pivot)
      return;
    // Starting left of the diagonal, where nothing is read, fills whole registers.
    const std::size_t width = std::min(n, (n - first + 7) / 8 * 8);
    const double *const pivots = row(first_pivot);
    multiply(last - first, width, last_pivot - first_pivot, {pivots + first, 1, n},
             pivots + n - width, n, &entries[first * n + n - width], n, Update::subtract);
  }

  void solve_general(Doubles matrix, Doubles &x)
  {
    const std::size_t n = x.size();
    for (std::size_t i = 0; i < n; ++i)
    {
      std::size_t pivot = i;
      for (std::size_t r = i + 1; r < n; ++r)
        pivot = std::abs(matrix[r * n + i]) > std::abs(matrix[pivot * n + i]) ? r : pivot;
      if (pivot != i)
        std::swap_ranges(&matrix[i * n], &matrix[i * n] + n, &matrix[pivot * n]);
      std::swap(x[i], x[pivot]);
      for (std::size_t r = 0; r < n; ++r)
        if (const double factor = matrix[r * n + i] / matrix[i * n + i]; r != i)
        {
          add_scaled(&matrix[r * n], -factor, &matrix[i * n], n);
          x[r] -= factor * x[i];
        }
    }
    for (std::size_t i = 0; i < n; ++i)
      x[i] /= matrix[i * n + i];
  }

  void Cholesky::eliminate(const std::size_t first, const std::size_t last, const Doubles &diagonal)
  {
    for (std::size_t i = first; i < last; ++i)
    {
      double *const pivot_row = &entries[i * n];
      const bool usable = pivot_row[i] > 1e-13 * diagonal[i] && diagonal[i] > 0;
      singular |= !usable;
      const double inverse = usable ? 1 / std::sqrt(pivot_row[i]) : 0;
      inverse_pivots[i] = inverse;
      for (std::size_t j = i; j < n; ++j)
        pivot_row[j] *= inverse;
      for (std::size_t r = i + 1; r < last; ++r)
        add_scaled(&entries[r * n + r], -pivot_row[r], pivot_row + r, n - r);
    }
  }

  void Cholesky::forward(double *x) const
  {
    for (std::size_t i = 0; i < inverse_pivots.size(); ++i)
    {
      x[i] *= inverse_pivots[i];
      add_scaled(x + i + 1, -x[i], row(i) + i + 1, n - i - 1);
    }
  }

  void Cholesky::backward(double *x) const
  {
    for (std::size_t i = inverse_pivots.size(); i-- > 0;)
      x[i] = (x[i] - dot(row(i) + i + 1, x + i + 1, n - i - 1)) * inverse_pivots[i];
  }

  Cholesky Cholesky::without_complement() const
  {
    Cholesky slim;
    slim.entries.reserve(n_eliminated() * (n - 1) + n);
    slim.entries.assign(entries.begin(), entries.begin() + long(n_eliminated() * n));
    for (std::size_t i = n_eliminated(); i < n; ++i)
      slim.entries.push_back(diagonal(i));
    slim.inverse_pivots = inverse_pivots;
    slim.n = n;
    slim.singular = singular;
    slim.has_complement = false;
    return slim;
  }
} // namespace hpmin::internal
