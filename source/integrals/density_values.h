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

  /// The first of n points whose matrix has a negative eigenvalue beyond round-off, or n. Each
  /// component has `n_fields` of the `size` variables.
  std::size_t first_indefinite(Doubles upper, std::size_t n, std::size_t size,
                               std::size_t n_fields);
} // namespace hpmin::internal
