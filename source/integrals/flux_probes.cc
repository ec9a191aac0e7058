#include "integrals/flux_probes.h"

#include "integrals/density_values.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// At some points, half the difference between the fluxes at a gradient along one entry and at
    /// its opposite.
    Doubles fluxes_across(const Model &model, const Cell &cell, const Doubles &x,
                          const std::size_t entry, const double gradient)
    {
      const std::size_t n = x.size() / model.dim;
      Doubles state(n * model.n_variables()), jumps(n);
      for (std::size_t c = 0; c < model.n_components; ++c)
        std::fill_n(&state[c * (1 + model.dim) * n], n, cell.solution(0, c));
      DensityValues values(n, model.n_variables(), 1);
      for (const double sign : {1., -1.})
      {
        std::fill_n(&state[entry * n], n, sign * gradient);
        model.density(cell.material)(values.batch(x, state));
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
    if (!model.density(cell.material))
      return 0;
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
    if (!model.density(cell.material))
      return 0;
    const Position x = centre(cell.geometry);
    for (double gradient = 1e-12; gradient < 1e12; gradient *= 2)
      if (const double flux = flux_across(model, cell, x, 1, gradient); flux > 1e-250)
      {
        const double power = std::log2(flux_across(model, cell, x, 1, 2 * gradient) / flux);
        return std::isfinite(power) ? power : 0;
      }
    return 0;
  }
} // namespace hpmin::internal
