#include "integrals/density_values.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  DensityValues::DensityValues(const std::size_t n, const std::size_t n_variables,
                               const unsigned order)
    : value(n), first(order > 0 ? n * n_variables : 0),
      second(order > 1 ? n * n_variables * (n_variables + 1) / 2 : 0)
  {
  }

  DensityBatch DensityValues::batch(const Doubles &x, const Doubles &state)
  {
    const auto wanted = [](Doubles &fields) { return fields.empty() ? nullptr : fields.data(); };
    return {value.size(), x.data(), state.data(), value.data(), wanted(first), wanted(second)};
  }

  std::size_t first_not_finite(const Doubles &fields, const std::size_t n)
  {
    if (std::isfinite(sum(fields)))
      return n;
    const auto bad = std::find_if_not(fields.begin(), fields.end(),
                                      [](const double value) { return std::isfinite(value); });
    return bad == fields.end() ? n : (bad - fields.begin()) % n;
  }

  // The matrices are eliminated side by side.
  std::size_t first_indefinite(Doubles upper, const std::size_t n, const std::size_t size,
                               const std::size_t n_fields)
  {
    const auto entry = [&](const std::size_t i, const std::size_t j)
    { return &upper[(i * size - i * (i + 1) / 2 + j) * n]; };

    // Values and gradients have different units, so each kind gets its own margin.
    Doubles margins(2 * n, 1e-290), inverse(n);
    for (std::size_t i = 0; i < size; ++i)
      for (std::size_t q = 0; q < n; ++q)
        margins[(i % n_fields > 0) * n + q] += 1e-8 * std::abs(entry(i, i)[q]);

    for (std::size_t k = 0; k < size; ++k)
    {
      for (std::size_t q = 0; q < n; ++q)
        inverse[q] = 1 / (entry(k, k)[q] + margins[(k % n_fields > 0) * n + q]);
      for (std::size_t q = 0; q < n; ++q)
        if (!(inverse[q] > 0))
          return q;
      for (std::size_t i = k + 1; i < size; ++i)
        for (std::size_t j = i; j < size; ++j)
          for (std::size_t q = 0; q < n; ++q)
            entry(i, j)[q] -= entry(k, i)[q] * inverse[q] * entry(k, j)[q];
    }
    return n;
  }
} // namespace hpmin::internal
