#pragma once

// Arrays with up to three indices, of which the first runs fastest.

#include "element/basis.h"

namespace hpmin::internal
{
  /// Multiplies one index of an array by a matrix with n_out rows and n_in columns. The faster
  /// indices have `inner` values together, and the slower ones `outer`.
  inline void contract(const double *matrix, const double *transposed, const std::size_t stride,
                       const std::size_t transposed_stride, const std::size_t n_out,
                       const std::size_t n_in, const std::size_t inner, const std::size_t outer,
                       const double *in, double *out, const Update update = Update::assign)
  {
    if (inner == 1)
      return multiply(outer, n_out, n_in, {in, n_in}, transposed, transposed_stride, out, n_out,
                      update);
    multiply(n_out, inner, n_in, {matrix, stride}, in, inner, out, inner, update, outer);
  }

  /// A matrix that acts on one direction, stored in both orientations.
  class LineMatrix
  {
  public:
    LineMatrix(const std::size_t rows = 0, const std::size_t columns = 0)
      : rows(rows), columns(columns), entries(rows * columns), transposed(rows * columns)
    {
    }

    double operator()(const std::size_t i, const std::size_t j) const
    {
      return entries[i * columns + j];
    }

    const Doubles &by_rows() const { return entries; }

    void set(const std::size_t i, const std::size_t j, const double value)
    {
      entries[i * columns + j] = transposed[j * rows + i] = value;
    }

    /// contract() with the leading block of this matrix.
    void apply(const std::size_t n_out, const std::size_t n_in, const std::size_t inner,
               const std::size_t outer, const double *in, double *out,
               const Update update = Update::assign) const
    {
      contract(entries.data(), transposed.data(), columns, rows, n_out, n_in, inner, outer, in, out,
               update);
    }

    /// contract() with the leading block of the transpose.
    void apply_transposed(const std::size_t n_out, const std::size_t n_in, const std::size_t inner,
                          const std::size_t outer, const double *in, double *out,
                          const Update update = Update::assign) const
    {
      contract(transposed.data(), entries.data(), rows, columns, n_out, n_in, inner, outer, in, out,
               update);
    }

  private:
    std::size_t rows, columns;
    Doubles entries, transposed;
  };

  inline std::size_t power(const std::size_t base, const unsigned exponent)
  {
    return exponent == 0 ? 1 : base * power(base, exponent - 1);
  }

  /// The place of a hypercube's mode in an array with m values for each index.
  inline std::size_t tensor_index(const Mode &mode, const std::size_t m)
  {
    return mode.index[0] + m * (mode.index[1] + m * mode.index[2]);
  }

  /// This thread's work space of at least n numbers. Each call invalidates the one before.
  inline double *scratch(const std::size_t n)
  {
    static thread_local Doubles space;
    if (space.size() < n)
      space = Doubles(n);
    return space.data();
  }
} // namespace hpmin::internal
