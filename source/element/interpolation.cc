// interpolate() and its transpose, declared in polynomial.h.

#include "base/memo.h"
#include "element/polynomial.h"

#include <Teuchos_LAPACK.hpp>

#include <stdexcept>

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

    /// [node][mode]: the polynomials that are 1 at one of a tetrahedron's nodes, and 0 at the
    /// others.
    Doubles find_lagrange_polynomials(const unsigned degree)
    {
      const int n = int(n_modes(Shape::tetrahedron, degree));
      Doubles at_nodes, inverse(std::size_t(n) * n);
      for (const Position &x : quadrature(nodes(Shape::tetrahedron, degree)).points)
      {
        const Doubles modes = evaluate_modes(Shape::tetrahedron, degree, x);
        at_nodes.insert(at_nodes.end(), modes.begin(), modes.begin() + n);
      }
      for (std::size_t i = 0; i < inverse.size(); i += n + 1)
        inverse[i] = 1;
      std::vector<int> pivots(n);
      int info = 0;
      Teuchos::LAPACK<int, double>().GESV(n, n, at_nodes.data(), n, pivots.data(), inverse.data(),
                                          n, &info);
      if (info != 0)
        throw std::runtime_error("LAPACK's dgesv failed on a regular matrix");

      // Exact zeros keep what lies off an entity out of its modes.
      const ReferenceCell &reference = reference_cell(Shape::tetrahedron);
      Doubles result(inverse.size());
      for (std::size_t q = 0, m = n; q < m; ++q)
      {
        const Doubles lambda = evaluate_modes(
          Shape::tetrahedron, 1, quadrature(nodes(Shape::tetrahedron, degree)).points[q]);
        unsigned support = 0;
        for (unsigned v = 0; v < 4; ++v)
          support |= unsigned(lambda[v] > 1e-9) << v;
        for (std::size_t i = 0; i < m; ++i)
          if ((support &
               ~reference.entities[basis(Shape::tetrahedron).modes[i].entity].vertex_set) == 0)
            result[q * m + i] = inverse[i * m + q];
      }
      return result;
    }

    void interpolate_on_tetrahedron(const double *values, const unsigned component,
                                    Polynomial &result)
    {
      static const std::array<Lazy<Doubles>, max_basis_degree + 1> lagrange;
      const Doubles &matrix =
        lagrange[result.degree].get([&] { return find_lagrange_polynomials(result.degree); });
      const std::size_t n = n_modes(result.shape, result.degree);
      double *const in = scratch(2 * n), *const out = in + n;
      for (std::size_t q = 0; q < n; ++q)
        in[q] = values[q] - values[0];
      multiply(1, n, n, {in, 0}, matrix.data(), n, out, n);
      for (std::size_t i = 0; i < n; ++i)
        result(i, component) = out[i];
      result.add_constant(component, values[0]);
    }
  } // namespace

  Polynomial interpolate(const Shape shape, const unsigned degree, const Doubles &values)
  {
    const std::size_t n_nodes = quadrature(nodes(shape, degree)).points.size();
    Polynomial result(shape, degree, values.size() / n_nodes);
    for (unsigned c = 0; c < result.n_components; ++c)
      if (shape == Shape::triangle)
        interpolate_on_triangle(&values[c * n_nodes], c, result);
      else if (shape == Shape::tetrahedron)
        interpolate_on_tetrahedron(&values[c * n_nodes], c, result);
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
