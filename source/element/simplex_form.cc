#include "element/simplex_form.h"

#include "base/memo.h"
#include "element/simplex_kernel.h"

namespace hpmin::internal
{
  namespace
  {
    /// Sums the integrals of the products of two modes' fields to the rows of a matrix. The fields
    /// are all of them, or only the derivatives if the form has no values.
    class RowWriter
    {
    public:
      RowWriter(const Shape shape, const std::size_t m, const Doubles &coefficients,
                const std::vector<unsigned> &places)
        : m(m), size(places.size()), matrix(size * size), sums(m * size)
      {
        const std::size_t n_all = 1 + dimension(shape), n_variables = m * n_all;
        for (std::size_t i = 0; i < coefficients.size(); i += n_all)
          first_field = coefficients[i] != 0 ? 0 : first_field;
        n_fields = n_all - first_field;
        factors.reserve(coefficients.size());
        for (std::size_t pair = 0; pair < m * m; ++pair)
          for (std::size_t k = first_field; k < n_all; ++k)
            for (std::size_t l = first_field; l < n_all; ++l)
              factors.push_back(
                coefficients[(pair / m * n_all + k) * n_variables + pair % m * n_all + l]);
      }

      /// Those of the i-th mode. `integrals` is [its field][the other's field][the other], from the
      /// mode itself on and with a stride.
      void write(const std::size_t i, const double *const integrals, const std::size_t stride)
      {
        const std::size_t n = size / m - i, n_pairs = n_fields * n_fields;
        double *const corner = &matrix[i * m * (size + 1)];
        multiply(m * m, n, n_pairs, {factors.data(), n_pairs}, integrals, stride,
                 m == 1 ? corner : sums.data(), n);
        for (std::size_t a = 0; a < m && m > 1; ++a)
          for (std::size_t b = 0; b < m; ++b)
            for (std::size_t j = 0; j < n; ++j)
              corner[a * size + j * m + b] = sums[(a * m + b) * n + j];
      }

      const std::size_t m, size;
      std::size_t first_field = 1, n_fields;
      Doubles matrix;

    private:
      Doubles factors, sums;
    };

    /// [mode][field][field][mode]: the integrals of their products on the reference cell.
    Doubles integrate_products(const Shape shape, const unsigned degree,
                               const std::size_t first_field)
    {
      const Rule rule{shape, degree + 1};
      const std::size_t n = n_modes(shape, degree), n_fields = 1 + dimension(shape) - first_field,
                        n_pairs = n_fields * n_fields;
      Doubles integrals(n * n_pairs * n);
      for (std::size_t k = 0; k < n_fields; ++k)
        for (std::size_t l = k; l < n_fields; ++l)
        {
          Kernel::Weights weights{};
          weights[first_field + k][first_field + l] = quadrature(rule).weights.data();
          double *const own = &integrals[(k * n_fields + l) * n],
                        *const mirrored = &integrals[(l * n_fields + k) * n];
          kernel(rule, degree).assemble(weights, k == l, own, n_pairs * n, 1);
          for (std::size_t i = 0; i < n; ++i)
            for (std::size_t j = k == l ? i : 0; j < n; ++j)
              mirrored[j * n_pairs * n + i] = own[i * n_pairs * n + j];
        }
      return integrals;
    }

    const Doubles &stored_products(const Shape shape, const unsigned degree,
                                   const std::size_t first_field)
    {
      using ByDegree = std::array<std::array<Lazy<Doubles>, 2>, max_basis_degree + 1>;
      static const std::array<ByDegree, 2> stored;
      return stored[dimension(shape) - 2][degree][first_field].get(
        [&] { return integrate_products(shape, degree, first_field); });
    }

    unsigned degree_of_places(const Shape shape, const unsigned n_components,
                              const std::vector<unsigned> &places)
    {
      return basis(shape).modes[largest(places) / n_components].degree;
    }

    std::vector<unsigned> modes_of_places(const unsigned n_components,
                                          const std::vector<unsigned> &places)
    {
      std::vector<unsigned> modes(places.size() / n_components);
      for (std::size_t i = 0; i < modes.size(); ++i)
        modes[i] = places[i * n_components] / n_components;
      return modes;
    }

    /// Writes [point][field][mode]: the physical fields from one on, times the roots of the
    /// weights.
    void physical_fields(const MappedPoints &points, const unsigned m,
                         const std::vector<unsigned> &places, const std::size_t first_field,
                         double *__restrict fields)
    {
      const unsigned degree = degree_of_places(points.rule.shape, m, places);
      const double *const table = mode_table(points.rule, degree).data();
      const std::size_t n_all = n_modes(points.rule.shape, degree), n = places.size() / m,
                        dim = points.space_dim, step = points.size * n_all;
      const std::vector<unsigned> modes = modes_of_places(m, places);
      Doubles all(n_all);
      for (std::size_t q = 0; q < points.size; ++q)
        for (std::size_t k = first_field; k <= dim; ++k, fields += n)
        {
          const double root = std::sqrt(points.weights[q]);
          Position factors{root};
          for (std::size_t d = 0; d < dim && k > 0; ++d)
            factors[d] = root * points.inverse[(d * dim + k - 1) * points.size + q];
          const double *const a = table + (k > 0) * step + q * n_all, *const b = a + step,
                              *const c = dim == 3 ? b + step : b;
          double *__restrict const sums = all.data();
          for (std::size_t i = 0; i < n_all; ++i)
            sums[i] = factors[0] * a[i] + factors[1] * b[i] + factors[2] * c[i];
          for (std::size_t i = 0; i < n; ++i)
            fields[i] = sums[modes[i]];
        }
    }
  } // namespace

  Doubles simplex_form(const Shape shape, const unsigned m, const Doubles &coefficients,
                       const std::vector<unsigned> &places)
  {
    RowWriter rows(shape, m, coefficients, places);
    const unsigned degree = degree_of_places(shape, m, places);
    const Doubles &stored = stored_products(shape, degree, rows.first_field);
    const std::size_t n_all = n_modes(shape, degree), n = places.size() / m,
                      n_pairs = rows.n_fields * rows.n_fields;
    const bool are_consecutive = std::is_sorted(places.begin(), places.end()) &&
                                 places.back() - places[0] + 1 == places.size();
    const std::vector<unsigned> modes = modes_of_places(m, places);
    double *const picked = scratch(n_pairs * n);
    for (std::size_t i = 0; i < n; ++i)
    {
      const double *const integrals = &stored[modes[i] * n_pairs * n_all];
      for (std::size_t pair = 0; pair < n_pairs && !are_consecutive; ++pair)
        for (std::size_t j = i; j < n; ++j)
          picked[pair * n + j] = integrals[pair * n_all + modes[j]];
      are_consecutive ? rows.write(i, integrals + modes[i], n_all) : rows.write(i, picked + i, n);
    }
    return std::move(rows.matrix);
  }

  Doubles simplex_diagonal(const Shape shape, const unsigned m, const Doubles &coefficients,
                           const unsigned degree)
  {
    const Doubles &stored = stored_products(shape, degree, 0);
    const std::size_t n = n_modes(shape, degree), n_fields = 1 + dimension(shape),
                      n_pairs = n_fields * n_fields;
    Doubles diagonal(n * m);
    for (std::size_t pair = 0; pair < n_pairs; ++pair)
      for (std::size_t c = 0; c < m; ++c)
        if (const double factor =
              coefficients[((c * n_fields + pair / n_fields) * m + c) * n_fields + pair % n_fields];
            factor != 0)
          for (std::size_t i = 0; i < n; ++i)
            diagonal[i * m + c] += factor * stored[(i * n_pairs + pair) * n + i];
    return diagonal;
  }

  Doubles curved_form(const MappedPoints &points, const unsigned m, const Doubles &coefficients,
                      const std::vector<unsigned> &places)
  {
    RowWriter rows(points.rule.shape, m, coefficients, places);
    const std::size_t n = places.size() / m, n_fields = rows.n_fields, width = n_fields * n,
                      size = points.size * width;
    constexpr std::size_t height = 8; // the modes whose rows are integrated together
    double *const fields = scratch(size + std::max(size, height * n_fields * width));
    double *const work = fields + size;
    physical_fields(points, m, places, rows.first_field, fields);
    if (m == 1) // then it pays to apply the coefficients first
      multiply(n_fields, n, n_fields,
               {&coefficients[rows.first_field * (points.space_dim + 2)], 1 + points.space_dim},
               fields, n, work, n, Update::assign, points.size);

    for (std::size_t first = 0; first < n; first += height)
    {
      const std::size_t end = std::min(first + height, n),
                        column = n - std::min(n, (n - first + 7) / 8 * 8);
      if (m == 1)
        multiply(end - first, n - column, points.size * n_fields, {fields + first, 1, n},
                 work + column, n, &rows.matrix[first * n + column], n);
      for (std::size_t k = 0; k < n_fields && m > 1; ++k)
        for (std::size_t l = 0; l < n_fields; ++l)
          multiply(end - first, n - column, points.size, {fields + k * n + first, 1, width},
                   fields + l * n + column, width, work + k * width + l * n + column,
                   n_fields * width);
      for (std::size_t i = first; i < end && m > 1; ++i)
        rows.write(i, work + (i - first) * n_fields * width + i, n);
    }
    return std::move(rows.matrix);
  }
} // namespace hpmin::internal
