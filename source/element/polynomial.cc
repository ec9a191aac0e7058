#include "element/polynomial.h"

#include <cmath>

namespace hpmin::internal
{
  void Polynomial::add(const double factor, const Polynomial &other)
  {
    if (other.degree > degree)
      set_degree(other.degree);
    add_scaled(coefficients.data(), factor, other.coefficients.data(), other.coefficients.size());
  }

  void Polynomial::add_constant(const unsigned component, const double value)
  {
    for (unsigned v = 0; v < n_modes(shape, 1); ++v)
      (*this)(v, component) += value;
  }

  Polynomial Polynomial::without_offset() const
  {
    Polynomial result = *this;
    for (unsigned c = 0; c < n_components; ++c)
      result.add_constant(c, -coefficients[c]);
    return result;
  }

  double Polynomial::variation() const
  {
    double largest = 0;
    const std::size_t n_values = std::size_t(n_modes(shape, 1)) * n_components;
    for (std::size_t i = 0; i < coefficients.size(); ++i)
      largest = std::max(
        largest, std::abs(coefficients[i] - (i < n_values ? coefficients[i % n_components] : 0)));
    return largest;
  }

  Position Polynomial::at_vertex(const unsigned vertex) const
  {
    Position value{};
    for (unsigned c = 0; c < n_components; ++c)
      value[c] = (*this)(vertex, c);
    return value;
  }

  Position Polynomial::at(const Position &x) const
  {
    const Doubles modes = evaluate_modes(shape, degree, x);
    Position value{};
    multiply(1, n_components, n_modes(shape, degree), {modes.data(), 0}, coefficients.data(),
             n_components, value.data(), 0);
    return value;
  }

  Doubles Polynomial::jet(const Position &x) const
  {
    const Doubles modes = evaluate_modes(shape, degree, x);
    const std::size_t n = n_modes(shape, degree), n_fields = 1 + dimension(shape);
    const Polynomial shifted = without_offset();
    Doubles fields(n_components * n_fields);
    for (std::size_t i = 0; i < fields.size(); ++i)
    {
      for (std::size_t m = 0; m < n; ++m)
        fields[i] += shifted(m, i / n_fields) * modes[i % n_fields * n + m];
      fields[i] += i % n_fields == 0 ? coefficients[i / n_fields] : 0;
    }
    return fields;
  }

  Doubles Polynomial::at(const Rule &rule, const bool derivatives) const
  {
    const std::size_t size =
      quadrature(rule).points.size() * (derivatives ? 1 + dimension(shape) : 1);
    const Kernel &modes = kernel(rule, degree);
    Doubles fields(size * n_components);
    if (!derivatives)
    {
      for (unsigned c = 0; c < n_components; ++c)
        modes.evaluate(&coefficients[c], n_components, false, &fields[c * size]);
      return fields;
    }

    const Polynomial shifted = without_offset();
    for (unsigned c = 0; c < n_components; ++c)
    {
      modes.evaluate(&shifted.coefficients[c], n_components, true, &fields[c * size]);
      for (std::size_t q = 0, n = size / (1 + dimension(shape)); q < n; ++q)
        fields[c * size + q] += coefficients[c];
    }
    return fields;
  }

  void Polynomial::add_integrals(const Rule &rule, const bool derivatives, const Doubles &fields)
  {
    const Kernel &modes = kernel(rule, degree);
    for (unsigned c = 0; c < n_components; ++c)
      modes.integrate(&fields[c * (fields.size() / n_components)], derivatives, &coefficients[c],
                      n_components);
  }

  void Polynomial::add_integrals_on(const unsigned entity, const Rule &rule, const Doubles &values)
  {
    Polynomial on_entity(rule.shape, degree, n_components);
    on_entity.add_integrals(rule, false, values);
    const std::vector<unsigned> &modes = basis(shape).trace_modes[entity];
    for (unsigned m = 0; m < n_modes(rule.shape, degree); ++m)
      add_scaled(&(*this)(modes[m], 0), 1, &on_entity(m, 0), n_components);
  }

  Polynomial Polynomial::trace(const unsigned entity) const
  {
    Polynomial result(reference_cell(shape).entities[entity].shape, degree, n_components);
    const std::vector<unsigned> &modes = basis(shape).trace_modes[entity];
    for (unsigned m = 0; m < n_modes(result.shape, degree); ++m)
      for (unsigned c = 0; c < n_components; ++c)
        result(m, c) = (*this)(modes[m], c);
    return result;
  }

  Polynomial stacked(const std::vector<Polynomial> &parts)
  {
    unsigned degree = 1, n_components = 0;
    for (const Polynomial &part : parts)
    {
      degree = std::max(degree, part.degree);
      n_components += part.n_components;
    }
    Polynomial result(parts[0].shape, degree, n_components);
    unsigned first = 0;
    for (const Polynomial &part : parts)
    {
      for (std::size_t i = 0; i < part.coefficients.size(); ++i)
        result(i / part.n_components, first + i % part.n_components) = part.coefficients[i];
      first += part.n_components;
    }
    return result;
  }

  Polynomial components(const Polynomial &function, const unsigned first, const unsigned count)
  {
    Polynomial result(function.shape, function.degree, count);
    for (std::size_t i = 0; i < result.coefficients.size(); ++i)
      result.coefficients[i] = function(i / count, first + i % count);
    return result;
  }

} // namespace hpmin::internal
