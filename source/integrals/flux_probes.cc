#include "integrals/flux_probes.h"

#include "integrals/density_values.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// At n points, the cell's first values and no gradient.
    Doubles flat_state(const Model &model, const Cell &cell, const std::size_t n)
    {
      Doubles state(model.n_variables());
      for (std::size_t c = 0; c < model.n_components; ++c)
        state[c * (1 + model.dim)] = cell.solution(0, c);
      return repeated(state, n);
    }

    /// At some points, half the difference between the fluxes at a gradient along one entry and at
    /// its opposite.
    Doubles fluxes_across(const Model &model, const Cell &cell, const Doubles &x,
                          const std::size_t entry, const double gradient)
    {
      const std::size_t n = x.size() / model.dim;
      Doubles state = flat_state(model, cell, n), jumps(n);
      for (const double sign : {1., -1.})
      {
        std::fill_n(&state[entry * n], n, sign * gradient);
        const DensityValues values(model.density(cell.material), n, x, state, 1);
        add_scaled(jumps.data(), sign / 2, &values.first[entry * n], n);
      }
      return jumps;
    }

    double flux_across(const Model &model, const Cell &cell, const Position &x,
                       const std::size_t entry, const double gradient)
    {
      return fluxes_across(model, cell, {x.begin(), x.begin() + model.dim}, entry, gradient)[0];
    }
  } // namespace

  double kink_width(const Model &model, const Cell &cell, const Rule &rule)
  {

    const Doubles points = cell.geometry.at(rule, false);
    for (std::size_t entry = 0; entry < model.n_variables(); ++entry)
    {
      if (entry % (1 + model.dim) == 0) // a value
        continue;
      const Doubles jumps = fluxes_across(model, cell, points, entry, 1e-100);
      const std::size_t q = std::max_element(jumps.begin(), jumps.end()) - jumps.begin();
      const Position x = point_of(points.data(), model.dim, jumps.size(), q);
      if (!(jumps[q] > 0 && flux_across(model, cell, x, entry, 1e-50) < 1.01 * jumps[q]))
        continue;
      for (double gradient = 1e-50; gradient < 1e50; gradient *= 4)
        if (flux_across(model, cell, x, entry, gradient) > 2 * jumps[q])
          return 1e-9 * gradient;
    }
    return 0;
  }

  double flux_power(const Model &model, const Cell &cell)
  {

    const Position x = centre(cell.geometry);
    for (double gradient = 1e-12; gradient < 1e12; gradient *= 2)
      if (const double flux = flux_across(model, cell, x, 1, gradient); flux > 1e-250)
      {
        const double power = std::log2(flux_across(model, cell, x, 1, 2 * gradient) / flux);
        return std::isfinite(power) ? power : 0;
      }
    return 0;
  }

  // The least gradient that changes the flux shows them.
  double hidden_terms_of(const Model &model, const Cell &cell)
  {
    constexpr std::size_t n = 64;
    const Position x = centre(cell.geometry);
    Doubles state = flat_state(model, cell, n);
    for (std::size_t q = 1; q < n; ++q)
      state[n + q] = std::ldexp(1., int(q) - 90);
    const DensityValues values(model.density(cell.material), n, repeated({x.begin(), x.end()}, n),
                               state, 2);
    const double *const flux = &values.first[n], stiffness = std::abs(*values.second_by(1, 1));
    const std::size_t q =
      std::find_if(flux, flux + n, [&](const double value) { return value != flux[0]; }) - flux;
    if (q < 2 || q == n || !std::isfinite(stiffness))
      return 0;
    return model.n_variables() * stiffness *
           std::pow(state[n + q] / std::numeric_limits<double>::epsilon(), 2);
  }
} // namespace hpmin::internal
