#include "integrals/kink.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// The gradient's entries among the fields of a batch of n points.
    class Gradients
    {
    public:
      Gradients(const Model &model, const std::size_t n) : n(n), size(model.n_variables())
      {
        for (std::size_t i = 0; i < size; ++i)
          if (i % (1 + model.dim) > 0)
            entries.push_back(i);
      }

      double dot(const double *a, const double *b, const std::size_t q) const
      {
        double sum = 0;
        for (const std::size_t i : entries)
          sum += a[i * n + q] * b[i * n + q];
        return sum;
      }

      /// Adds a multiple of g g^T to the second derivatives.
      void add_square(const double factor, const double *g, double *second,
                      const std::size_t q) const
      {
        for (const std::size_t i : entries)
          for (const std::size_t j : entries)
            if (i <= j)
              second[(i * size - i * (i + 1) / 2 + j) * n + q] +=
                factor * g[i * n + q] * g[j * n + q];
      }

      const std::size_t n, size;
      std::vector<std::size_t> entries;
    };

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
    for (const std::size_t entry : Gradients(model, 1).entries)
    {
      const double jump = flux_across(model, cell, entry, 1e-100);
      if (!(jump > 0 && flux_across(model, cell, entry, 1e-50) < 1.01 * jump))
        continue;
      for (double gradient = 1e-50; gradient < 1e50; gradient *= 4)
        if (flux_across(model, cell, entry, gradient) > 2 * jump)
          return 1e-9 * gradient;
    }
    return 0;
  }

  void evaluate_rounded(const DensityFunction &density, const Model &model, const double width,
                        const DensityBatch &batch)
  {
    const std::size_t n = batch.size;
    const Gradients gradients(model, n);
    std::vector<std::size_t> inside;
    for (std::size_t q = 0; q < n; ++q)
      if (gradients.dot(batch.state, batch.state, q) < width * width)
        inside.push_back(q);
    if (inside.empty())
      return density(batch);

    // The parabola meets the density at the two ends of the ray.
    Doubles end(batch.state, batch.state + n * gradients.size), opposite = end, lengths(n);
    for (const std::size_t q : inside)
    {
      lengths[q] = std::sqrt(gradients.dot(batch.state, batch.state, q)) / width;
      for (const std::size_t i : gradients.entries)
      {
        end[i * n + q] = lengths[q] > 1e-30 ? end[i * n + q] / lengths[q] : i == 1 ? width : 0;
        opposite[i * n + q] = -end[i * n + q];
      }
    }
    Doubles flux(end.size()), opposite_flux(end.size());
    density({n, batch.x, opposite.data(), batch.value, opposite_flux.data(), nullptr});
    density({n, batch.x, end.data(), batch.value, flux.data(), batch.second});

    for (const std::size_t q : inside)
    {
      const double t = lengths[q], ahead = gradients.dot(end.data(), flux.data(), q),
                   behind = gradients.dot(end.data(), opposite_flux.data(), q);
      batch.value[q] -= (1 - t) * (ahead + behind) / 2 + (1 - t * t) * (ahead - behind) / 4;
      for (const std::size_t i : gradients.entries)
        flux[i * n + q] += (1 - t) / 2 * (opposite_flux[i * n + q] - flux[i * n + q]);
      if (batch.second)
        gradients.add_square((ahead - behind) / 2 / std::pow(width, 4), end.data(), batch.second,
                             q);
    }
    if (batch.first)
      std::copy(flux.begin(), flux.end(), batch.first);
  }

  void stiffen_towards_kink(const Model &model, const double width, const Doubles &state,
                            const Doubles &expected, DensityValues &values)
  {
    const Gradients gradients(model, values.value.size());
    for (std::size_t q = 0; q < gradients.n; ++q)
    {
      const double square = gradients.dot(state.data(), state.data(), q);
      const double surplus =
        gradients.dot(state.data(), values.first.data(), q) -
        (expected.empty() ? 0 : gradients.dot(state.data(), expected.data(), q));
      if (square >= width * width && surplus > 0)
        gradients.add_square(surplus / (square * square), state.data(), values.second.data(), q);
    }
  }
} // namespace hpmin::internal
