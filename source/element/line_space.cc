#include "element/line_space.h"

#include "element/polynomial.h"

#include <Teuchos_LAPACK.hpp>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace hpmin::internal
{
  namespace
  {
    /// The products of the modes' values, or of their slopes, on each segment in turn.
    Doubles products_on_segments(const unsigned n_segments, const unsigned degree,
                                 const bool of_slopes)
    {
      const std::size_t m = degree + 1, n = n_segments * m;
      const Quadrature &gauss = quadrature({Shape::interval, degree + 1});
      Doubles products(n * n);
      for (std::size_t q = 0; q < m; ++q)
      {
        const Doubles modes = evaluate_modes(Shape::interval, degree, gauss.points[q]);
        const double *const field = &modes[of_slopes ? m : 0];
        const double weight = gauss.weights[q] * (of_slopes ? n_segments : 1. / n_segments);
        for (std::size_t i = 0; i < n; ++i)
          add_scaled(&products[i * n + i / m * m], weight * field[i % m], field, m);
      }
      return products;
    }

    /// F A G^T, for functions F and G that have n coefficients each.
    Doubles between(const Doubles &f, const Doubles &a, const Doubles &g, const std::size_t n)
    {
      Doubles half(f.size()), result;
      multiply(f.size() / n, n, n, {f.data(), n}, a.data(), n, half.data(), n);
      for (std::size_t i = 0; i < f.size(); i += n)
        for (std::size_t j = 0; j < g.size(); j += n)
          result.push_back(dot(&half[i], &g[j], n));
      return result;
    }

    LineMatrix as_matrix(const Doubles &entries, const std::size_t n_columns)
    {
      LineMatrix matrix(entries.size() / n_columns, n_columns);
      for (std::size_t i = 0; i < entries.size(); ++i)
        matrix.set(i / n_columns, i % n_columns, entries[i]);
      return matrix;
    }

    /// The eigenfunctions that vanish at both ends, by their modes on each segment.
    Doubles eigenfunctions(const unsigned n_segments, const std::size_t m, const Doubles &stiffness,
                           const Doubles &mass)
    {
      const std::size_t n = n_segments * m, n_inner = n - n_segments - 1;
      if (n_inner == 0)
        return {};
      Doubles inner(n_inner * n);
      for (std::size_t i = 0, row = 0; i < n; ++i)
        if (i % m >= 2)
          inner[n * row++ + i] = 1;
      if (n_segments == 2)
        inner[(n_inner - 1) * n + 1] = inner[(n_inner - 1) * n + m] = 1;

      // The stiffness is the better conditioned, so it takes the place of the definite matrix.
      Doubles vectors = between(inner, mass, inner, n), other = between(inner, stiffness, inner, n);
      Doubles squares(n_inner), work(3 * n_inner), result(inner.size());
      int info = 0;
      Teuchos::LAPACK<int, double>().SYGV(1, 'V', 'U', int(n_inner), vectors.data(), int(n_inner),
                                          other.data(), int(n_inner), squares.data(), work.data(),
                                          int(work.size()), &info);
      if (info != 0)
        throw std::runtime_error("LAPACK's dsygv failed on a definite matrix");
      for (std::size_t i = 0; i < vectors.size(); ++i)
        vectors[i] /= std::sqrt(squares[i / n_inner]);
      multiply(n_inner, n, n_inner, {vectors.data(), n_inner}, inner.data(), n, result.data(), n);
      return result;
    }
  } // namespace

  LineSpace::LineSpace(const unsigned n_segments, const unsigned degree)
    : n_segments(n_segments), degree(degree), size(n_segments * degree + 1), n_inner(size - 2),
      from_whole(size, degree + 1), to_whole(degree + 2, size)
  {
    diagonalise(products_on_segments(n_segments, degree, true),
                products_on_segments(n_segments, degree, false));

    const std::size_t m = degree + 1;
    spectra = {spectrum(0, 1, m + 1), {m, {n_segments * m, size}, {n_segments * m, size}}};
    for (std::size_t f = 0; f < size; ++f)
      for (std::size_t k = 0; k <= m; ++k)
        to_whole.set(k, f, k < 2 ? double(f == n_inner + k) : spectra[0].slopes(k, f));
    for (unsigned s = 0; s < n_segments; ++s)
    {
      const double from = double(s) / n_segments, to = from + 1. / n_segments;
      const Spectrum part = spectrum(from, to, m);
      for (std::size_t f = 0; f < size; ++f)
        for (std::size_t k = 0; k < m; ++k)
        {
          spectra[1].values.set(s * m + k, f, part.values(k, f));
          spectra[1].slopes.set(s * m + k, f, part.slopes(k, f));
          for (std::size_t j = 0; j < m; ++j)
            from_whole.set(f, j,
                           from_whole(f, j) +
                             from_segments(f, s * m + k) * line_restriction(from, to)(k, j));
        }
    }
  }

  const LineSpace &LineSpace::of(const unsigned n_segments, const unsigned degree)
  {
    static const std::array<std::array<Lazy<LineSpace>, max_basis_degree>, 2> spaces;
    return spaces.at(n_segments - 1).at(degree).get([&] { return LineSpace(n_segments, degree); });
  }

  void LineSpace::diagonalise(const Doubles &segment_stiffness, const Doubles &segment_mass)
  {
    const std::size_t m = degree + 1, n = n_segments * m;
    Doubles functions = eigenfunctions(n_segments, m, segment_stiffness, segment_mass);
    Doubles duals(functions.size());
    multiply(n_inner, n, n, {functions.data(), n}, segment_mass.data(), n, duals.data(), n);
    for (const std::size_t vertex_mode : {std::size_t(0), n - m + 1})
    {
      Doubles end(n);
      end[vertex_mode] = 1;
      duals.insert(duals.end(), end.begin(), end.end());
      for (std::size_t i = 0; i < n_inner; ++i)
        add_scaled(end.data(), -duals[i * n + vertex_mode], &functions[i * n], n);
      functions.insert(functions.end(), end.begin(), end.end());
    }
    to_segments = as_matrix(functions, n);
    from_segments = as_matrix(duals, n);
    stiffness = as_matrix(between(functions, segment_stiffness, functions, n), size);
    mass = as_matrix(between(functions, segment_mass, functions, n), size);
  }

  Doubles LineSpace::evaluate(const double x) const
  {
    Doubles result(2 * size);
    if (x < 0 || x > 1)
      return result;
    const std::size_t m = degree + 1, segment = std::min(unsigned(x * n_segments), n_segments - 1);
    const Doubles modes =
      evaluate_modes(Shape::interval, degree, {x * n_segments - double(segment)});
    for (std::size_t f = 0; f < size; ++f)
      for (std::size_t k = 0; k < m; ++k)
      {
        result[f] += to_segments(f, segment * m + k) * modes[k];
        result[size + f] += to_segments(f, segment * m + k) * modes[m + k] * n_segments;
      }
    return result;
  }

  // The slope of mode k + 1 is the orthonormal Legendre polynomial k.
  LineSpace::Spectrum LineSpace::spectrum(const double from, const double to,
                                          const std::size_t n_terms) const
  {
    Doubles values(n_terms * size), slopes(values.size());
    const auto highest = unsigned(std::min<std::size_t>(n_terms, max_basis_degree));
    const Quadrature &gauss = quadrature({Shape::interval, (highest + degree) / 2 + 1});
    for (unsigned s = 0; s < n_segments; ++s)
    {
      const double left = std::max(std::min(from, to), double(s) / n_segments),
                   right = std::min(std::max(from, to), (s + 1.) / n_segments);
      for (std::size_t q = 0; q < gauss.points.size() && left < right; ++q)
      {
        const double x = left + (right - left) * gauss.points[q][0];
        const double weight = gauss.weights[q] * (right - left) / std::sqrt(std::abs(to - from));
        const Doubles own = evaluate(x),
                      modes = evaluate_modes(Shape::interval, highest, {(x - from) / (to - from)});
        for (std::size_t k = 0; k < highest; ++k)
        {
          const double factor = weight * modes[highest + 2 + k];
          add_scaled(&values[k * size], factor, own.data(), size);
          if (k + 1 < n_terms)
            add_scaled(&slopes[(k + 1) * size], factor, &own[size], size);
        }
      }
    }
    return {n_terms, as_matrix(values, size), as_matrix(slopes, size)};
  }

  const LineMatrix &LineSpace::series(const double from, const double to) const
  {
    return series_by_ends.at(std::size_t(14 * (from + 1) + 2 * (to + 1)))
      .get(
        [&]
        {
          constexpr std::size_t n = max_basis_degree + 1;
          const LineMatrix slopes = spectrum(from, to, n).slopes;
          const double scale = (to - from) / std::sqrt(std::abs(to - from));
          const std::array ends = {evaluate(from), evaluate(to)};
          LineMatrix matrix(size, n);
          for (std::size_t f = 0; f < size; ++f)
            for (std::size_t k = 0; k < n; ++k)
              matrix.set(f, k, k < 2 ? ends[k][f] : scale * slopes(k, f));
          return matrix;
        });
  }
} // namespace hpmin::internal
