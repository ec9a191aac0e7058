#pragma once

#include "base/dense.h"

namespace hpmin::internal
{
  /// A Cholesky factorisation in a quarter of the memory, for a preconditioner. Its factor is
  /// rounded to single precision, so it solves with a slightly different matrix that is still
  /// definite.
  class RoundedCholesky
  {
  public:
    RoundedCholesky() = default;

    /// Reads the upper triangle of an n by n matrix.
    RoundedCholesky(Doubles matrix, std::size_t n);

    void solve(const double *right_hand_side, double *x) const;

  private:
    /// Square ones with a register for each row. A row of them starts with the inverse of that on
    /// the diagonal, and its transpose.
    std::vector<float> tiles;

    std::size_t n = 0;
    double unit = 1; ///< of the factor's entries
  };
} // namespace hpmin::internal
