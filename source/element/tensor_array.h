#pragma once

#include "element/polynomial.h"

namespace hpmin::internal
{
  /// Numbers with one index for each direction of a hypercube. The first runs fastest.
  struct TensorArray
  {
    /// Directions that the hypercube lacks have the size 1 and the index 0.
    using Indices = std::array<std::size_t, 3>;

    /// Zeros.
    explicit TensorArray(const Indices &sizes = {1, 1, 1})
      : sizes(sizes), values(sizes[0] * sizes[1] * sizes[2])
    {
    }

    /// The coefficients of one component, by the factors of their modes.
    TensorArray(const Polynomial &polynomial, unsigned component);

    /// The reverse.
    void copy_to(Polynomial &polynomial, unsigned component) const;

    /// The size n in `dim` directions.
    static Indices cube(const unsigned dim, const std::size_t n)
    {
      return {dim > 0 ? n : 1, dim > 1 ? n : 1, dim > 2 ? n : 1};
    }

    Indices strides() const { return {1, sizes[0], sizes[0] * sizes[1]}; }

    /// One index, multiplied by the leading block of a matrix with n_rows rows.
    TensorArray times(unsigned direction, const LineMatrix &matrix, std::size_t n_rows) const;

    /// The same for the first `dim` indices.
    TensorArray times_in_all(unsigned dim, const LineMatrix &matrix, std::size_t n_rows) const;

    TensorArray block(const Indices &first, const Indices &block_sizes) const;

    /// Adds a multiple of a block, whose first entry goes to `first`.
    void add(double factor, const TensorArray &block, const Indices &first = {});

    /// Adds entry (i, j, k) to target[i * steps[0] + j * steps[1] + k * steps[2]].
    void add_to(double *target, const Indices &steps, double factor = 1) const;

    Indices sizes;
    Doubles values;
  };
} // namespace hpmin::internal
