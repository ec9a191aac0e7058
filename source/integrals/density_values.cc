#include "integrals/density_values.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    template <std::size_t dim, bool affine>
    void transform(const double *__restrict inverse, const std::size_t row_stride,
                   const std::size_t column_stride, double *fields, const std::size_t stride,
                   const std::size_t n)
    {
#pragma omp simd
      for (std::size_t q = 0; q < n; ++q)
      {
        const std::size_t point = affine ? 0 : q;
        const double a = fields[q], b = dim > 1 ? fields[stride + q] : 0,
                     c = dim > 2 ? fields[2 * stride + q] : 0;
        for (std::size_t i = 0; i < dim; ++i)
        {
          const double *const row = inverse + i * row_stride + point;
          fields[i * stride + q] = row[0] * a + (dim > 1 ? row[column_stride] * b : 0) +
                                   (dim > 2 ? row[2 * column_stride] * c : 0);
        }
      }
    }
  } // namespace

  void transform_gradient(const MappedPoints &points, const bool transposed, double *fields,
                          const std::size_t stride, const std::size_t n)
  {
    constexpr std::array variants = {transform<1, false>, transform<1, true>,  transform<2, false>,
                                     transform<2, true>,  transform<3, false>, transform<3, true>};
    const std::size_t near = points.affine ? 1 : points.size, far = near * points.space_dim;
    variants[2 * (points.space_dim - 1) + points.affine](
      points.inverse.data(), transposed ? far : near, transposed ? near : far, fields, stride, n);
  }

  Doubles state_at(const MappedPoints &points, const Polynomial &u)
  {
    const std::size_t n = points.size, n_fields = 1 + points.space_dim;
    const bool is_face = dimension(u.shape) < points.space_dim;
    Doubles fields = u.at(points.rule, !is_face), state(is_face ? fields.size() * n_fields : 0);
    for (std::size_t c = 0; c < u.n_components; ++c)
      if (is_face)
        std::copy_n(&fields[c * n], n, &state[c * n_fields * n]);
      else
        transform_gradient(points, false, &fields[(c * n_fields + 1) * n], n, n);
    return std::move(is_face ? state : fields);
  }

  Doubles repeated(const Doubles &entries, const std::size_t n)
  {
    Doubles fields;
    for (const double entry : entries)
      fields.insert(fields.end(), n, entry);
    return fields;
  }

  DensityValues::DensityValues(const DensityFunction &function, const std::size_t n,
                               const Doubles &x, const Doubles &state, const unsigned order)
    : DensityValues(n, state.size() / n, order)
  {
    function(batch(x, state));
  }

  DensityValues::DensityValues(const std::size_t n, const std::size_t n_variables,
                               const unsigned order)
    : n_variables(n_variables), value(n), first(order > 0 ? n * n_variables : 0),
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

  void continue_density(const DensityFunction &density, const Doubles &x, const Doubles &state,
                        DensityValues &values)
  {
    const std::size_t n = values.value.size();
    std::size_t best = n;
    for (std::size_t q = 0; q < n; ++q)
      if (std::isfinite(values.value[q]) && (best == n || values.value[q] < values.value[best]))
        best = q;
    Doubles base = state;
    const auto retreat = [&](const Doubles &found)
    {
      for (std::size_t i = 0; i < base.size(); ++i)
        if (!std::isfinite(found[i % n]))
          base[i] += 0.2 * ((best < n ? base[i - i % n + best] : 0) - base[i]);
      return first_not_finite(found, n) < n;
    };
    for (const bool leaves_room : {true, false})
    {
      for (unsigned step = 0; step < 60 && retreat(values_of(density, n, x, base));)
        ++step;
      if (leaves_room)
        retreat(values.value);
    }

    DensityValues there(density, n, x, base, 2);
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
