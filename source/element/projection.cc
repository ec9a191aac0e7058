#include "element/projection.h"

#include "base/memo.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    Cholesky mass_matrix(const Rule &rule, const unsigned degree, const Doubles &weights)
    {
      const std::size_t n = n_modes(rule.shape, degree);
      Doubles matrix(n * n);
      Kernel::Weights values_only{};
      values_only[0][0] = weights.data();
      kernel(rule, degree).assemble(values_only, true, matrix.data(), n, 1);
      return {std::move(matrix), n, n};
    }

    const Cholesky &plain_mass_matrix(const Shape shape, const unsigned degree)
    {
      static const std::array<std::array<Lazy<Cholesky>, max_basis_degree + 1>, n_shapes> matrices;
      const Rule rule{shape, degree + 2};
      return matrices[unsigned(shape)][degree].get(
        [&] { return mass_matrix(rule, degree, quadrature(rule).weights); });
    }

    /// The largest value of each mode, with room for what lies between the points.
    Doubles find_heights(const Shape shape, const unsigned degree)
    {
      const Shape sampled = is_simplex(shape) ? shape : Shape::interval;
      Doubles heights(n_modes(sampled, degree));
      for (const Position &x :
           quadrature({sampled, shape == Shape::tetrahedron ? degree + 6 : Rule::max_n - 1}).points)
      {
        const Doubles modes = evaluate_modes(sampled, degree, x);
        for (std::size_t m = 0; m < heights.size(); ++m)
          heights[m] =
            std::max(heights[m], (shape == Shape::tetrahedron ? 1.5 : 1.2) * std::abs(modes[m]));
      }
      if (shape == sampled)
        return heights;
      Doubles products;
      for (unsigned m = 0; m < n_modes(shape, degree); ++m)
      {
        double &product = products.emplace_back(1);
        for (const unsigned k : basis(shape).modes[m].index)
          product *= k > 1 ? heights[k] : 1;
      }
      return products;
    }
  } // namespace

  Polynomial fit(const Rule &rule, const unsigned degree, const Doubles &values,
                 const Doubles &weights)
  {
    Polynomial result(rule.shape, degree, 1);
    result.add_constant(0, values[0]);
    if (rule.shape == Shape::point)
      return result;
    const Cholesky weighted = weights.empty() ? Cholesky() : mass_matrix(rule, degree, weights);
    const Cholesky &mass = weights.empty() ? plain_mass_matrix(rule.shape, degree) : weighted;
    const Doubles &factors = weights.empty() ? quadrature(rule).weights : weights;

    // The modes are far from orthogonal in this norm. A second pass regains the digits.
    for (unsigned pass = 0; pass < 2; ++pass)
    {
      Doubles rest = result.at(rule, false);
      for (std::size_t q = 0; q < rest.size(); ++q)
        rest[q] = factors[q] * (values[q] - rest[q]);
      Polynomial step(rule.shape, degree, 1);
      step.add_integrals(rule, false, rest);
      mass.solve(step.coefficients.data());
      result.add(1, step);
    }
    return result;
  }

  Polynomial with_moments(Polynomial moments)
  {
    plain_mass_matrix(moments.shape, moments.degree).solve(moments.coefficients.data());
    return moments;
  }

  Unevenness unevenness(const Polynomial &function, const unsigned component)
  {
    const Shape shape = function.shape;
    const unsigned n_vertices = n_modes(shape, 1), dim = dimension(shape);
    Unevenness result;
    for (unsigned d = 0; d < dim; ++d)
      for (unsigned v = 0; v < n_vertices; ++v)
        if (const unsigned next = is_simplex(shape) ? d + 1 : v | 1U << d;
            !is_simplex(shape) || v == 0)
          result.change[d] = std::max(result.change[d],
                                      std::abs(function(next, component) - function(v, component)));
    if (function.degree == 1 || dim == 0)
      return result;

    static const std::array<std::array<Lazy<Doubles>, max_basis_degree + 1>, n_shapes> all_heights;
    const Doubles &heights = all_heights[unsigned(shape)][function.degree].get(
      [&] { return find_heights(shape, function.degree); });
    const std::vector<Mode> &modes = basis(shape).modes;
    for (std::size_t m = n_vertices, end = n_modes(shape, function.degree); m < end; ++m)
    {
      const double size = std::abs(function(m, component)) * heights[m];
      result.bow += size;
      for (unsigned d = 0; d < dim; ++d)
        result.change[d] += is_simplex(shape) || modes[m].index[d] > 1 ? 2 * size : 0;
    }
    return result;
  }
} // namespace hpmin::internal
