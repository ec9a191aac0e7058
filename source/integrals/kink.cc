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
  } // namespace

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

  void cover_cancellation(const Model &model, const Doubles &state, DensityValues &values)
  {
    const Gradients gradients(model, values.value.size());
    for (std::size_t q = 0; q < gradients.n; ++q)
      if (const double square = gradients.dot(state.data(), state.data(), q); square > 1e-140)
      {
        const double work = std::abs(gradients.dot(state.data(), values.first.data(), q));
        gradients.add_square(1e-14 * work / (square * square), state.data(), values.second.data(),
                             q);
      }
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
