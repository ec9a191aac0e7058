#include "integrals/flux_probes.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Half the difference between the fluxes at a gradient along one entry and at its opposite.
    double flux_across(const Model &model, const Cell &cell, const std::size_t entry,
                       const double gradient)
    {
      Doubles x, state(std::size_t(2) * model.n_variables()), value(2), first(state.size());
      for (unsigned d = 0; d < model.dim; ++d)
        x.insert(x.end(), 2, centre(cell.geometry)[d]);
      for (std::size_t c = 0; c < model.n_components; ++c)
        std::fill_n(&state[2 * c * (1 + model.dim)], 2, cell.solution(0, c));
      state[2 * entry] = gradient;
      state[2 * entry + 1] = -gradient;
      model.density(cell.material)(
        {2, x.data(), state.data(), value.data(), first.data(), nullptr});
      return (first[2 * entry] - first[2 * entry + 1]) / 2;
    }
  } // namespace

  double kink_width(const Model &model, const Cell &cell)
  {
    if (!model.density(cell.material))
      return 0;
    for (std::size_t entry = 0; entry < model.n_variables(); ++entry)
    {
      if (entry % (1 + model.dim) == 0) // a value
        continue;
      const double jump = flux_across(model, cell, entry, 1e-100);
      if (!(jump > 0 && flux_across(model, cell, entry, 1e-50) < 1.01 * jump))
        continue;
      for (double gradient = 1e-50; gradient < 1e50; gradient *= 4)
        if (flux_across(model, cell, entry, gradient) > 2 * jump)
          return 1e-9 * gradient;
    }
    return 0;
  }

  double flux_power(const Model &model, const Cell &cell)
  {
    if (!model.density(cell.material))
      return 0;
    for (double gradient = 1e-12; gradient < 1e12; gradient *= 2)
      if (const double flux = flux_across(model, cell, 1, gradient); flux > 1e-250)
      {
        const double power = std::log2(flux_across(model, cell, 1, 2 * gradient) / flux);
        return std::isfinite(power) ? power : 0;
      }
    return 0;
  }
} // namespace hpmin::internal
