#include "integrals/value_form.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    Doubles values_on(const ValueForm &form, const Polynomial &v)
    {
      return v.trace(form.entity).at(form.rule, false);
    }

    Doubles multiply_pointwise(const ValueForm &form, const Doubles &values)
    {
      const std::size_t m = form.n_components, n = values.size() / m;
      Doubles result(values.size());
      for (std::size_t pair = 0; pair < m * m; ++pair)
        for (std::size_t q = 0; q < n; ++q)
          result[pair / m * n + q] += form.entries[pair * n + q] * values[pair % m * n + q];
      return result;
    }

    double sum_of_field(const Doubles &fields, const std::size_t field, const Rule &rule)
    {
      const std::size_t n = quadrature(rule).points.size();
      return std::accumulate(fields.data() + field * n, fields.data() + (field + 1) * n, 0.);
    }
  } // namespace

  void ValueForm::add_forces(const Polynomial &v, Polynomial &moments) const
  {
    moments.add_integrals_on(entity, rule, multiply_pointwise(*this, values_on(*this, v)));
  }

  double ValueForm::square(const Polynomial &v) const
  {
    const Doubles values = values_on(*this, v);
    return dot(values, multiply_pointwise(*this, values));
  }

  double ValueForm::stiffness(const unsigned component) const
  {
    return sum_of_field(entries, std::size_t(component) * (n_components + 1), rule);
  }

  bool ValueForm::vanishes_somewhere() const
  {
    const std::size_t n = quadrature(rule).points.size();
    Doubles sizes(n);
    for (std::size_t i = 0; i < entries.size(); ++i)
      sizes[i % n] += std::abs(entries[i]);
    return std::count(sizes.begin(), sizes.end(), 0.) > 0;
  }

  void ValueForm::add_constant_parts(const Polynomial &v, Doubles &mixed, Doubles &constants) const
  {
    const Doubles forces = multiply_pointwise(*this, values_on(*this, v));
    for (std::size_t c = 0; c < mixed.size(); ++c)
      mixed[c] += sum_of_field(forces, c, rule);
    for (std::size_t pair = 0; pair < constants.size(); ++pair)
      constants[pair] += sum_of_field(entries, pair, rule);
  }

  void ValueForm::add_matrix(const unsigned degree, const std::vector<unsigned> &order,
                             Doubles &matrix) const
  {
    const std::size_t m = n_modes(rule.shape, degree), n = order.size();
    std::vector<std::size_t> rows(std::size_t(n_modes(cell_shape, degree)) * n_components, n);
    for (std::size_t i = 0; i < n; ++i)
      rows[order[i]] = i;
    const std::vector<unsigned> &modes = basis(cell_shape).trace_modes[entity];

    Doubles on_entity(m * m);
    for (std::size_t pair = 0; pair < std::size_t(n_components) * n_components; ++pair)
    {
      Kernel::Weights weights{};
      weights[0][0] = &entries[pair * quadrature(rule).points.size()];
      if (std::all_of(weights[0][0], weights[0][0] + quadrature(rule).points.size(),
                      [](const double weight) { return weight == 0; }))
        continue;
      if (rule.shape == Shape::point)
        on_entity[0] = *weights[0][0];
      else
        kernel(rule, degree).assemble(weights, true, on_entity.data(), m, 1);
      for (std::size_t i = 0; i < m; ++i)
        for (std::size_t j = 0; j < m; ++j)
          if (const std::size_t row = rows[modes[i] * n_components + pair / n_components],
              column = rows[modes[j] * n_components + pair % n_components];
              row < n && column < n)
            matrix[row * n + column] += on_entity[std::min(i, j) * m + std::max(i, j)];
    }
  }
} // namespace hpmin::internal
