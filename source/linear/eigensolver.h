#pragma once

#include "base/communicator.h"
#include "base/dense.h"

namespace hpmin::internal
{
  /// The largest eigenvalues of a symmetric matrix, in falling order. Each rank has a part of each
  /// vector.
  struct Eigenpairs
  {
    Doubles values;
    Doubles residuals; ///< their lengths, relative to the values
    std::vector<Doubles> vectors;
  };

  /// The vectors of an iteration must be this many times as long as they are many.
  constexpr unsigned least_length_per_vector = 8;

  /**
   * Collective. Block Lanczos iterations by Trilinos's Anasazi, which find as many pairs as there
   * are vectors to start from. Unlike one vector, a block sees equal eigenvalues. They go on until
   * the values and the residuals pass a test, but only for a few steps, which bounds their memory.
   */
  Eigenpairs largest_eigenpairs(const std::function<Doubles(const Doubles &)> &times_matrix,
                                const std::vector<Doubles> &start,
                                const std::function<bool(const Eigenpairs &)> &are_accurate,
                                const Communicator &communicator);
} // namespace hpmin::internal
