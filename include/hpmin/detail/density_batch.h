#pragma once

// Not part of the API. It carries a user's density into the compiled library.

#include <cstddef>
#include <functional>

namespace hpmin::detail
{
  /**
   * Points at which a density is wanted. Every array is a sequence of fields of `size` numbers.
   * The state's fields are, for each component, its value and then its derivatives.
   */
  struct DensityBatch
  {
    std::size_t size;
    const double *x;
    const double *state;
    double *value;
    double *first;  ///< a field for each state variable, or null
    double *second; ///< the upper triangle row by row, or null; needs `first`
  };

  using DensityFunction = std::function<void(const DensityBatch &)>;
} // namespace hpmin::detail
