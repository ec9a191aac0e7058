#include "integrals/continuation.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// The states nearest to the true ones at which the density is finite, with room to spare.
    Doubles finite_states(const DensityFunction &density, const Doubles &x, Doubles state,
                          const Doubles &values)
    {
      const std::size_t n = values.size();
      std::size_t best = n;
      for (std::size_t q = 0; q < n; ++q)
        if (std::isfinite(values[q]) && (best == n || values[q] < values[best]))
          best = q;
      const auto retreat = [&](const Doubles &found)
      {
        for (std::size_t i = 0; i < state.size(); ++i)
          if (!std::isfinite(found[i % n]))
            state[i] += 0.2 * ((best < n ? state[i - i % n + best] : 0) - state[i]);
      };

      const auto retreat_until_finite = [&]
      {
        for (unsigned step = 0; step < 60; ++step)
          if (const Doubles found = values_of(density, n, x, state); first_not_finite(found, n) < n)
            retreat(found);
          else
            return;
      };

      retreat_until_finite();
      retreat(values);
      retreat_until_finite();
      return state;
    }
  } // namespace

  void continue_density(const DensityFunction &density, const Doubles &x, const Doubles &state,
                        DensityValues &values)
  {
    const std::size_t n = values.value.size(), m = state.size() / n;
    const Doubles base = finite_states(density, x, state, values.value);
    DensityValues there(n, m, 2);
    density(there.batch(x, base));

    Doubles step = state, change(state.size());
    add_scaled(step.data(), -1, base.data(), step.size());
    add_product(there.second, step, n, change);
    for (std::size_t i = 0; i < step.size(); ++i)
    {
      there.value[i % n] += (there.first[i] + change[i] / 2) * step[i];
      there.first[i] += change[i];
    }
    there.first.resize(values.first.size());
    there.second.resize(values.second.size());
    there.is_continued = true;
    values = std::move(there);
  }
} // namespace hpmin::internal
