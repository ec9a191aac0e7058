// interpolate() and its transpose, declared in polynomial.h.

#include "base/memo.h"
#include "element/polynomial.h"

namespace hpmin::internal
{
  namespace
  {
    /// From the values at the Gauss-Lobatto points to the coefficients.
    LineMatrix make_line_interpolation(const unsigned degree)
    {
      const std::size_t m = degree + 1;
      const std::vector<Position> &x = quadrature(nodes(Shape::interval, degree)).points;
      const Quadrature &gauss = quadrature({Shape::interval, degree + 1});
      LineMatrix matrix(m, m);
      matrix.set(0, 0, 1);
      matrix.set(1, degree, 1);

      // The derivatives of the higher modes are orthonormal, and orthogonal to constants.
      for (std::size_t q = 0; q < m; ++q)
      {
        const Doubles modes = evaluate_modes(Shape::interval, degree, gauss.points[q]);
        for (std::size_t j = 0; j < m; ++j)
        {
          double value = 1, slope = 0; // of the Lagrange polynomial of node j
          for (std::size_t l = 0; l < m; ++l)
            if (l != j)
            {
              const double offset = gauss.points[q][0] - x[l][0], distance = x[j][0] - x[l][0];
              slope = (slope * offset + value) / distance;
              value *= offset / distance;
            }
          for (std::size_t k = 2; k < m; ++k)
            matrix.set(k, j, matrix(k, j) + gauss.weights[q] * slope * modes[m + k]);
        }
      }
      return matrix;
    }

    const LineMatrix &line_interpolation(const unsigned degree)
    {
      static const std::array<Lazy<LineMatrix>, max_basis_degree + 1> matrices;
      return matrices[degree].get([&] { return make_line_interpolation(degree); });
    }

    void interpolate_on_hypercube(const double *values, const unsigned component,
                                  Polynomial &result)
    {
      const LineMatrix &line = line_interpolation(result.degree);
      const unsigned dim = dimension(result.shape);
      const std::size_t m = result.degree + 1, n = power(m, dim);
      const std::vector<Mode> &modes = basis(result.shape).modes;

      // Taking the first value out keeps a large offset from polluting the higher modes.
      double *in = scratch(2 * n), *out = in + n;
      for (std::size_t i = 0; i < n; ++i)
        in[i] = values[i] - values[0];
      for (unsigned d = 0; d < dim; ++d, std::swap(in, out))
        line.apply(m, m, power(m, d), power(m, dim - 1 - d), in, out);
      for (std::size_t i = 0; i < n; ++i)
        result(i, component) = modes[i].degree > 1 ? in[tensor_index(modes[i], m)]
                                                   : values[tensor_index(modes[i], m) * (m - 1)];
    }

    void interpolate_on_triangle(const double *values, const unsigned component, Polynomial &result)
    {
      const unsigned degree = result.degree;
      const std::size_t m = degree + 1;
      const Basis &triangle = basis(Shape::triangle);
      Polynomial skeleton(Shape::triangle, degree, 1), edge(Shape::interval, degree, 1);
      for (unsigned f = 0; f < 3; ++f)
      {
        interpolate_on_hypercube(values + f * m, 0, edge);
        for (unsigned k = 0; k < m; ++k)
          skeleton(triangle.trace_modes[3 + f][k], 0) = edge(k, 0);
      }

      // The interior modes are orthogonal under the reciprocal of the cubic bubble.
      const Rule rule{Shape::triangle, degree + 1};
      const Quadrature &gauss = quadrature(rule);
      const auto weight = [&](const std::size_t q)
      {
        const auto [x, y, z] = gauss.points[q];
        return gauss.weights[q] / (x * y * (1 - x - y));
      };
      static const std::array<Lazy<Doubles>, max_basis_degree + 1> squared_norms;
      const Doubles &norms = squared_norms[degree].get(
        [&]
        {
          Doubles sums(skeleton.coefficients.size());
          for (std::size_t q = 0; q < m * m; ++q)
          {
            const Doubles modes = evaluate_modes(Shape::triangle, degree, gauss.points[q]);
            for (std::size_t i = 0; i < sums.size(); ++i)
              sums[i] += weight(q) * modes[i] * modes[i];
          }
          return sums;
        });

      Doubles rest = skeleton.at(rule, false);
      for (std::size_t q = 0; q < m * m; ++q)
        rest[q] = weight(q) * (values[3 * m + q] - rest[q]);
      Polynomial moments(Shape::triangle, degree, 1);
      moments.add_integrals(rule, false, rest);
      for (std::size_t i = 0; i < norms.size(); ++i)
        result(i, component) =
          triangle.modes[i].entity == 6 ? moments(i, 0) / norms[i] : skeleton(i, 0);
    }
  } // namespace

  Polynomial interpolate(const Shape shape, const unsigned degree, const Doubles &values)
  {
    const std::size_t n_nodes = quadrature(nodes(shape, degree)).points.size();
    Polynomial result(shape, degree, values.size() / n_nodes);
    for (unsigned c = 0; c < result.n_components; ++c)
      if (shape == Shape::triangle)
        interpolate_on_triangle(&values[c * n_nodes], c, result);
      else
        interpolate_on_hypercube(&values[c * n_nodes], c, result);
    return result;
  }

  Doubles nodal_moments(const Polynomial &moments)
  {
    const LineMatrix &line = line_interpolation(moments.degree);
    const unsigned dim = dimension(moments.shape);
    const std::size_t m = moments.degree + 1, n = power(m, dim);
    const std::vector<Mode> &modes = basis(moments.shape).modes;
    Doubles result;
    for (unsigned c = 0; c < moments.n_components; ++c)
    {
      double *in = scratch(2 * n), *out = in + n;
      for (std::size_t i = 0; i < n; ++i)
        in[tensor_index(modes[i], m)] = moments(i, c);
      for (unsigned d = 0; d < dim; ++d, std::swap(in, out))
        line.apply_transposed(m, m, power(m, d), power(m, dim - 1 - d), in, out);
      result.insert(result.end(), in, in + n);
    }
    return result;
  }
} // namespace hpmin::internal
