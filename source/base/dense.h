#pragma once

// Dense algebra on row-major arrays. The matrices of a cell have 4 to 400 rows. At such sizes a
// BLAS call spends most of its time packing its arguments, so these kernels work in place.

#include <algorithm>
#include <cstddef>
#include <vector>

namespace hpmin::internal
{
  using Doubles = std::vector<double>;

  /// The left factor of a product. Entry (i, k) is data[i * row_stride + k * column_stride].
  struct Strided
  {
    const double *data;
    std::size_t row_stride;
    std::size_t column_stride = 1;
  };

  enum class Update
  {
    assign,
    add,
    subtract
  };

  /// C = AB, C += AB or C -= AB, where C is m by n and the inner dimension is k. With several
  /// blocks, B and C have those of as many products with the same A, one below the other.
  void multiply(std::size_t m, std::size_t n, std::size_t k, const Strided &a, const double *b,
                std::size_t b_stride, double *c, std::size_t c_stride,
                Update update = Update::assign, std::size_t n_blocks = 1);

  double dot(const double *a, const double *b, std::size_t n);

  inline double dot(const Doubles &a, const Doubles &b)
  {
    return dot(a.data(), b.data(), a.size());
  }

  double sum(const Doubles &values);

  /// Of some numbers, but not of none.
  template <typename Values>
  double largest(const Values &values)
  {
    return *std::max_element(values.begin(), values.end());
  }

  inline double inverse_or_zero(const double value)
  {
    return value > 0 ? 1 / value : 0;
  }

  /// The sum of weights[i] * |values[i]|.
  double weighted_size(const Doubles &weights, const double *values);

  /// y += factor * x on the first n entries.
  inline void add_scaled(double *__restrict y, const double factor, const double *__restrict x,
                         const std::size_t n)
  {
    for (std::size_t i = 0; i < n; ++i)
      y[i] += factor * x[i];
  }

  /// A packed symmetric n by n matrix has its rows from the diagonal on. This is where row i
  /// starts.
  inline std::size_t packed_row(const std::size_t i, const std::size_t n)
  {
    return i * n - i * (i - 1) / 2;
  }

  /// The place there of any entry.
  inline std::size_t packed_entry(const std::size_t i, const std::size_t j, const std::size_t n)
  {
    return i <= j ? packed_row(i, n) + j - i : packed_entry(j, i, n);
  }

  /// y = Ax for a packed symmetric matrix.
  void multiply_packed(std::size_t n, const double *a, const double *x, double *y);

  /// Replaces x by the solution of a small system that need not be symmetric. If that is singular,
  /// some entries are not finite.
  void solve_general(Doubles matrix, Doubles &x);

  /// The floating-point operations that multiply() has done on this thread.
  double &operation_count();

  /**
   * The Cholesky factorisation U^T U of the leading block of a symmetric positive semidefinite
   * matrix, with the Schur complement in place of the trailing block. A pivot that round-off
   * cannot tell from zero is skipped, which holds its unknown at zero.
   */
  class Cholesky
  {
  public:
    Cholesky() = default;

    /// Reads the upper triangle of the n by n `matrix`, and eliminates `n_eliminated` unknowns.
    Cholesky(Doubles matrix, std::size_t n, std::size_t n_eliminated);

    std::size_t size() const { return n; }
    std::size_t n_eliminated() const { return inverse_pivots.size(); }
    bool is_singular() const { return singular; }
    std::size_t memory() const { return entries.size() * sizeof(double); }

    /// Row i of the factor from its diagonal on, or the whole row of the Schur complement, both
    /// indexed by the columns of the original matrix.
    const double *row(const std::size_t i) const { return &entries[i * n]; }

    /// Of the Schur complement.
    double diagonal(const std::size_t i) const
    {
      return entries[has_complement ? i * n + i : n_eliminated() * (n - 1) + i];
    }

    /// A copy that keeps only that of the complement, and has no row() there.
    Cholesky without_complement() const;

    /// Applies U^-T to the leading entries of x, and condenses the trailing ones.
    void forward(double *x) const;

    /// Recovers the leading unknowns from the result of forward() and the trailing unknowns.
    void backward(double *x) const;

    void solve(double *x) const
    {
      forward(x);
      backward(x);
    }

  private:
    void eliminate(std::size_t first, std::size_t last, const Doubles &diagonal);
    void update_rows(std::size_t first, std::size_t last, std::size_t first_pivot,
                     std::size_t last_pivot);

    Doubles entries;
    Doubles inverse_pivots;
    std::size_t n = 0;
    bool singular = false, has_complement = true;
  };
} // namespace hpmin::internal
