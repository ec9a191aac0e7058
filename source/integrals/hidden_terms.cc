#include "integrals/hidden_terms.h"

#include "integrals/density_values.h"

#include <cmath>
#include <limits>

namespace hpmin::internal
{
  double hidden_terms_of(const Model &model, const Cell &cell)
  {
    if (!model.density(cell.material))
      return 0;

    // The first derivative of the first component is 0 at the first point, and then doubles.
    constexpr std::size_t n = 64;
    const std::size_t m = model.n_variables();
    Doubles x, state(m * n);
    for (unsigned d = 0; d < model.dim; ++d)
      x.insert(x.end(), n, centre(cell.geometry)[d]);
    for (std::size_t c = 0; c < model.n_components; ++c)
      std::fill_n(&state[c * (1 + model.dim) * n], n, cell.solution(0, c));
    for (std::size_t q = 1; q < n; ++q)
      state[n + q] = std::ldexp(1., int(q) - 90);
    DensityValues values(n, m, 2);
    model.density(cell.material)(values.batch(x, state));

    const double *const flux = &values.first[n];
    const double stiffness = std::abs(values.second[packed_row(1, m) * n]);
    const std::size_t q =
      std::find_if(flux, flux + n, [&](const double value) { return value != flux[0]; }) - flux;
    if (q < 2 || q == n || !std::isfinite(stiffness))
      return 0;
    return double(m) * stiffness *
           std::pow(state[n + q] / std::numeric_limits<double>::epsilon(), 2);
  }
} // namespace hpmin::internal
