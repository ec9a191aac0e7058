#pragma once

#include "base/dense.h"
#include "energy/model.h"

namespace hpmin::internal
{
  /// A density and its derivatives at some points. See DensityBatch for the layout.
  struct DensityValues
  {
    /// Room for n points, and the derivatives up to an order.
    DensityValues(std::size_t n, std::size_t n_variables, unsigned order);

    /// The batch that fills these.
    DensityBatch batch(const Doubles &x, const Doubles &state);

    Doubles value, first, second;
    bool is_continued = false; ///< see continue_density()
  };

  /// The values alone of a function of the state, at n points.
  inline Doubles values_of(const DensityFunction &function, const std::size_t n, const Doubles &x,
                           const Doubles &state)
  {
    DensityValues values(n, 0, 0);
    function(values.batch(x, state));
    return std::move(values.value);
  }

  /// The first of n points at which a field is not finite, or n.
  std::size_t first_not_finite(const Doubles &fields, std::size_t n);

  /// Adds the second derivatives at n points, applied to a change of the state, to some fields.
  void add_product(const Doubles &second, const Doubles &change, std::size_t n, Doubles &sums);
} // namespace hpmin::internal
