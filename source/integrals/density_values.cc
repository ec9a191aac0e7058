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

  void add_product(const Doubles &second, const Doubles &change, const std::size_t n, Doubles &sums)
  {
    const double *field = second.data();
    for (std::size_t i = 0; i < change.size(); i += n)
      for (std::size_t j = i; j < change.size(); j += n, field += n)
        for (std::size_t q = 0; q < n; ++q)
        {
          sums[i + q] += field[q] * change[j + q];
          sums[j + q] += i < j ? field[q] * change[i + q] : 0;
        }
  }
} // namespace hpmin::internal
