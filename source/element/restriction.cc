// Polynomial::restricted(), its transpose and interpolated_on(), declared in polynomial.h.

#include "base/memo.h"
#include "element/polynomial.h"

#include <algorithm>
#include <cmath>
#include <shared_mutex>
#include <stdexcept>

namespace hpmin::internal
{
  namespace
  {
    /// A coordinate in a key to the stored matrices. One that was rounded would give its matrix to
    /// another part.
    std::size_t in_units(const double coordinate, const double n_units)
    {
      const auto count = std::size_t(std::lround(n_units * std::clamp(coordinate, 0., 1.)));
      if (std::abs(double(count) - n_units * coordinate) > 1e-9)
        throw std::logic_error("a polynomial is restricted only to halves and quarters");
      return count;
    }

    /// The modes of a shape on a part of it, as the components of one polynomial.
    Polynomial restrict_modes(const Shape shape, const unsigned degree, const Embedding &part)
    {
      const std::vector<Position> &points = quadrature(nodes(shape, degree)).points;
      const std::size_t n = n_modes(shape, degree);
      Doubles values(n * points.size());
      for (std::size_t q = 0; q < points.size(); ++q)
      {
        const Doubles modes = evaluate_modes(shape, degree, part(points[q]));
        for (std::size_t j = 0; j < n; ++j)
          values[j * points.size() + q] = modes[j];
      }

      // Exact zeros keep straight edges straight and constraints sparse.
      Polynomial result = interpolate(shape, degree, values);
      const std::vector<Mode> &modes = basis(shape).modes;
      for (std::size_t i = 0; i < n; ++i)
        for (unsigned j = 0; j < n; ++j)
          if (modes[i].degree > modes[j].degree || std::abs(result(i, j)) < 1e-13)
            result(i, j) = 0;
      return result;
    }

    /// [mode of the simplex][mode of the part], or the transpose.
    const Doubles &simplex_restriction(const Shape shape, const unsigned degree,
                                       const Embedding &part, const bool transposed)
    {
      std::size_t key = 2 * degree + transposed;
      for (const Position &vertex : reference_cell(shape).vertices)
        for (unsigned d = 0; d < dimension(shape); ++d)
          key = 3 * key + in_units(part(vertex)[d], 2);
      key = 2 * key + (shape == Shape::tetrahedron);

      static std::shared_mutex mutex;
      static std::unordered_map<std::size_t, Lazy<Doubles>> matrices;
      const auto entry = [&]() -> const Lazy<Doubles> &
      {
        if (const std::shared_lock lock(mutex); matrices.count(key) > 0)
          return matrices.at(key);
        const std::unique_lock lock(mutex);
        return matrices[key];
      };
      return entry().get(
        [&]
        {
          const Polynomial modes = restrict_modes(shape, degree, part);
          const std::size_t n = modes.n_components;
          Doubles matrix = modes.coefficients;
          for (std::size_t i = 0; i < n * n && !transposed; ++i)
            matrix[i] = modes(i % n, i / n);
          return matrix;
        });
    }

    Polynomial map_simplex(const Polynomial &in, const Embedding &part, const bool transposed)
    {
      const std::size_t n = n_modes(in.shape, in.degree), m = in.n_components;
      const Doubles &matrix = simplex_restriction(in.shape, in.degree, part, transposed);
      double *const by_component = scratch(m * n);
      multiply(m, n, n, {in.coefficients.data(), 1, m}, matrix.data(), n, by_component, n);
      Polynomial out = in.zero();
      for (std::size_t c = 0; c < m; ++c)
        for (std::size_t i = 0; i < n; ++i)
          out(i, c) = by_component[c * n + i];
      return out;
    }

    /// The geometry of most cells. Its modes are the values at the vertices.
    template <unsigned dim>
    Polynomial restrict_multilinear(const Polynomial &in, const Embedding &part)
    {
      constexpr unsigned n_vertices = 1U << dim;
      Polynomial out(in.shape, 1, in.n_components);
      for (unsigned v = 0; v < n_vertices; ++v)
      {
        const Position x = part({double(v & 1), double(v >> 1 & 1), double(v >> 2)});
        for (unsigned c = 0; c < in.n_components; ++c)
        {
          std::array<double, n_vertices> values{};
          for (unsigned w = 0; w < n_vertices; ++w)
            values[w] = in(w, c);
#pragma GCC unroll 3
          for (unsigned k = 0; k < dim; ++k)
            for (unsigned d = dim - 1 - k, w = 0; w < 1U << d; ++w)
              values[w] = (1 - x[d]) * values[w] + x[d] * values[w + (1U << d)];
          out(v, c) = values[0];
        }
      }
      return out;
    }

    Polynomial map_hypercube(const Polynomial &in, const Embedding &part, const bool transposed)
    {
      const unsigned dim = dimension(in.shape);
      if (in.degree == 1 && !transposed)
        return std::array{restrict_multilinear<0>, restrict_multilinear<1>, restrict_multilinear<2>,
                          restrict_multilinear<3>}[dim](in, part);
      const std::size_t m = in.degree + 1, n = power(m, dim), n_components = in.n_components;
      std::array<const LineMatrix *, 3> lines{};
      std::array<std::size_t, 3> part_strides{1, m, m * m}, cell_strides{};
      for (unsigned axis = 0; axis < dim; ++axis)
        for (unsigned d = 0; d < dim; ++d)
          if (const double length = part.axes[axis][d]; length != 0)
          {
            cell_strides[d] = part_strides[axis];
            if (length != 1)
              lines[axis] = &line_restriction(part.origin[d], part.origin[d] + length);
          }
      const auto place = [](const Mode &mode, const std::array<std::size_t, 3> &strides) {
        return mode.index[0] * strides[0] + mode.index[1] * strides[1] + mode.index[2] * strides[2];
      };

      const std::vector<Mode> &modes = basis(in.shape).modes;
      double *a = scratch(2 * n * n_components), *b = a + n * n_components;
      const auto in_strides = transposed ? part_strides : cell_strides,
                 out_strides = transposed ? cell_strides : part_strides;
      for (unsigned c = 0; c < n_components; ++c)
        for (std::size_t i = 0; i < n; ++i)
          a[c * n + place(modes[i], in_strides)] = in(i, c);
      for (unsigned axis = 0; axis < dim; ++axis)
        if (lines[axis])
        {
          const std::size_t inner = part_strides[axis], outer = n_components * n / (inner * m);
          if (transposed)
            lines[axis]->apply_transposed(m, m, inner, outer, a, b);
          else
            lines[axis]->apply(m, m, inner, outer, a, b);
          std::swap(a, b);
        }

      Polynomial out(in.shape, in.degree, in.n_components);
      for (unsigned c = 0; c < n_components; ++c)
        for (std::size_t i = 0; i < n; ++i)
          out(i, c) = a[c * n + place(modes[i], out_strides)];
      return out;
    }
  } // namespace

  const LineMatrix &line_restriction(const double from, const double to)
  {
    static const std::array<Lazy<LineMatrix>, 25> matrices;
    return matrices.at(5 * in_units(from, 4) + in_units(to, 4))
      .get(
        [&]
        {
          constexpr unsigned m = max_basis_degree + 1;
          const Polynomial modes =
            restrict_modes(Shape::interval, max_basis_degree, {{from}, {{{to - from}}}});
          LineMatrix matrix(m, m);
          for (unsigned i = 0; i < m; ++i)
            for (unsigned j = 0; j < m; ++j)
              matrix.set(i, j, std::abs(to - from) == 1 ? std::round(modes(i, j)) : modes(i, j));
          return matrix;
        });
  }

  Polynomial Polynomial::restricted(const Embedding &part) const
  {
    return (is_simplex(shape) ? map_simplex : map_hypercube)(*this, part, false);
  }

  Polynomial interpolated_on(const Embedding &part, const Polynomial &function,
                             const unsigned degree)
  {
    const std::vector<Position> &points = quadrature(nodes(function.shape, degree)).points;
    const std::size_t n = points.size(), n_fields = 1 + dimension(function.shape);
    Doubles values(function.n_components * n);
    for (std::size_t q = 0; q < n; ++q)
    {
      const Doubles jet = function.jet(part(points[q]));
      for (std::size_t c = 0; c < function.n_components; ++c)
        values[c * n + q] = jet[c * n_fields];
    }
    return interpolate(function.shape, degree, values);
  }

  Polynomial Polynomial::lifted(const Embedding &part) const
  {
    return (is_simplex(shape) ? map_simplex : map_hypercube)(*this, part, true);
  }
} // namespace hpmin::internal
