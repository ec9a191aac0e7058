#include "element/simplex_kernel.h"

#include "base/memo.h"
#include "element/tensor.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Up to this many points times modes, a table stays in the first cache and is the faster.
    constexpr std::size_t small_table = 1500;

    Doubles transposed(const Doubles &matrix, const std::size_t n_columns)
    {
      Doubles result(matrix.size());
      for (std::size_t i = 0; i < matrix.size(); ++i)
        result[i % n_columns * (matrix.size() / n_columns) + i / n_columns] = matrix[i];
      return result;
    }

    class TableKernel final : public Kernel
    {
    public:
      TableKernel(const Rule &rule, const unsigned degree)
        : n_fields(1 + dimension(rule.shape)), m(n_modes(rule.shape, degree)),
          n(quadrature(rule).points.size()), table(mode_table(rule, degree)),
          by_mode(transposed(table, m))
      {
      }

      void evaluate(const double *coefficients, const unsigned stride, const bool derivatives,
                    double *fields) const override
      {
        multiply(1, derivatives ? n_fields * n : n, m, {coefficients, 0, stride}, by_mode.data(),
                 n_fields * n, fields, n_fields * n);
      }

      void integrate(const double *fields, const bool derivatives, double *coefficients,
                     const unsigned stride) const override
      {
        double *const sums = scratch(m);
        multiply(1, m, derivatives ? n_fields * n : n, {fields, 0}, table.data(), m, sums, m);
        for (std::size_t i = 0; i < m; ++i)
          coefficients[i * stride] += sums[i];
      }

      void assemble(const Weights &weights, const bool symmetric, double *matrix,
                    const std::size_t row_stride, const std::size_t column_stride) const override
      {
        double *const sums = scratch(m * m + n * m), *const weighted = sums + m * m;
        std::fill_n(sums, m * m, 0.);
        for (std::size_t k = 0; k < n_fields; ++k)
        {
          if (weights[k] == Weights::value_type{})
            continue;
          std::fill_n(weighted, n * m, 0.);
          for (std::size_t l = 0; l < n_fields; ++l)
            for (std::size_t q = 0; weights[k][l] && q < n; ++q)
              add_scaled(weighted + q * m, weights[k][l][q], &table[(l * n + q) * m], m);
          for (std::size_t i = 0; i < m; i += 8)
          {
            const std::size_t j = symmetric ? m - std::min(m, (m - i + 7) / 8 * 8) : 0;
            multiply(std::min<std::size_t>(8, m - i), m - j, n, {&table[k * n * m + i], 1, m},
                     weighted + j, m, sums + i * m + j, m, Update::add);
          }
        }
        for (std::size_t i = 0; i < m; ++i)
          for (std::size_t j = symmetric ? i : 0; j < m; ++j)
            matrix[i * row_stride + j * column_stride] = sums[i * m + j];
      }

    private:
      std::size_t n_fields, m, n;
      const Doubles &table;
      Doubles by_mode; ///< its transpose, with which evaluating fills the vector registers
    };

    /**
     * Dubiner's orthogonal polynomials at a tetrahedron's Gauss points, which lie on n slices. Each
     * is one of the triangle's, of a degree s, times (1 - z)^s and a Jacobi polynomial k of the
     * height z. Their coefficients go by s, then by k, and then by the triangle's polynomial.
     */
    class Slices
    {
    public:
      Slices(const unsigned n, const unsigned degree)
        : n(n), degree(degree), n_flat(n_modes(Shape::triangle, degree)),
          n_points(std::size_t(n) * n), heights(degree + 1)
      {
        const std::vector<Position> &points = quadrature({Shape::tetrahedron, n}).points;
        for (std::size_t q = 0; q < n_points; ++q)
        {
          const Position x = 1 / (1 - points[q][2]) * points[q];
          Doubles fields = evaluate_orthogonal(degree, x);
          fields.resize(4 * n_flat);
          for (std::size_t d = 0; d < 2; ++d)
            add_scaled(&fields[3 * n_flat], x[d], &fields[(1 + d) * n_flat], n_flat);
          by_point.insert(by_point.end(), fields.begin(), fields.end());
        }
        by_mode = transposed(by_point, 4 * n_flat);

        Doubles values(degree + 1), slopes(degree + 1);
        for (std::size_t s = 0; s <= degree; ++s)
          for (std::size_t row = 0; row < 3 * this->n; ++row)
          {
            const double z = points[row % n * n_points][2], lower = std::pow(1 - z, double(s) - 1);
            jacobi(degree - s, 2. * double(s) + 2, 0, 2 * z - 1, values.data(), slopes.data());
            for (std::size_t k = 0; s + k <= degree; ++k)
              heights[s].push_back(
                lower * std::array{(1 - z) * values[k], values[k],
                                   2 * (1 - z) * slopes[k] - double(s) * values[k]}[row / n]);
          }
      }

      /// The room that the two functions below need to work in.
      std::size_t room() const { return 3 * n * n_flat; }

      void evaluate(const double *coefficients, const bool derivatives, double *work,
                    double *fields) const
      {
        for (std::size_t s = 0; s <= degree; coefficients += (s + 1) * (degree + 1 - s), ++s)
          multiply(derivatives ? 3 * n : n, s + 1, degree + 1 - s,
                   {heights[s].data(), degree + 1 - s}, coefficients, s + 1, work + s * (s + 1) / 2,
                   n_flat);
        for (std::size_t i = 0; i < (derivatives ? terms.size() : 1); ++i)
          multiply(n, n_points, n_flat, {work + terms[i].height * n * n_flat, n_flat},
                   &by_mode[terms[i].flat * n_flat * n_points], n_points,
                   fields + terms[i].field * n * n_points, n_points,
                   i < 4 ? Update::assign : Update::add);
      }

      /// The transpose.
      void integrate(const double *fields, const bool derivatives, double *work,
                     double *coefficients) const
      {
        std::fill_n(work, room(), 0.);
        for (std::size_t i = 0; i < (derivatives ? terms.size() : 1); ++i)
          multiply(n, n_flat, n_points, {fields + terms[i].field * n * n_points, n_points},
                   &by_point[terms[i].flat * n_flat], 4 * n_flat,
                   work + terms[i].height * n * n_flat, n_flat, Update::add);
        for (std::size_t s = 0; s <= degree; coefficients += (s + 1) * (degree + 1 - s), ++s)
          multiply(degree + 1 - s, s + 1, derivatives ? 3 * n : n,
                   {heights[s].data(), 1, degree + 1 - s}, work + s * (s + 1) / 2, n_flat,
                   coefficients, s + 1);
      }

    private:
      /// By the chain rule, a field is a sum of products. The factor in the height is itself,
      /// itself over 1 - z, or its slope. The flat one is itself, one of its two slopes, or that
      /// away from vertex 0 times the distance.
      struct Term
      {
        std::size_t field, height, flat;
      };
      static constexpr std::array<Term, 5> terms = {
        {{0, 0, 0}, {1, 1, 1}, {2, 1, 2}, {3, 1, 3}, {3, 2, 0}}};

      std::size_t n, degree;        ///< n counts the slices
      std::size_t n_flat, n_points; ///< of one slice
      std::vector<Doubles> heights; ///< by s: [factor][slice][k]
      Doubles by_point, by_mode;    ///< [point][factor][polynomial], and its transpose
    };

    /// [mode][Dubiner's polynomial], and its transpose.
    std::array<Doubles, 2> find_expansions(const unsigned degree)
    {
      const Quadrature &gauss = quadrature({Shape::tetrahedron, degree + 1});
      const std::size_t m = n_modes(Shape::tetrahedron, degree), n = gauss.points.size();
      Doubles weighted(m * n);
      for (std::size_t q = 0; q < n; ++q)
      {
        const Doubles modes = evaluate_modes(Shape::tetrahedron, degree, gauss.points[q]);
        for (std::size_t i = 0; i < m; ++i)
          weighted[i * n + q] = gauss.weights[q] * modes[i];
      }
      const Slices slices(degree + 1, degree);
      Doubles matrix(m * m), work(slices.room());
      for (std::size_t i = 0; i < m; ++i)
        slices.integrate(&weighted[i * n], false, work.data(), &matrix[i * m]);
      for (std::size_t s = 0, column = 0; s <= degree; ++s)
        for (std::size_t k = 0; s + k <= degree; ++k)
          for (std::size_t i = 0; i <= s; ++i, ++column)
            for (std::size_t row = 0; row < m; ++row) // over the square of the polynomial's norm
              matrix[row * m + column] *= s + k > basis(Shape::tetrahedron).modes[row].degree
                                            ? 0
                                            : double((2 * i + 1) * (2 * s + 2) * (2 * (s + k) + 3));
      return {matrix, transposed(matrix, m)};
    }

    /// Goes from the modes to Dubiner's polynomials, and from there by sum factorisation.
    class SlicedKernel final : public Kernel
    {
    public:
      SlicedKernel(const Rule &rule, const unsigned degree)
        : rule(rule), degree(degree), m(n_modes(rule.shape, degree)), slices(rule.n, degree),
          expansions(expansions_of(degree))
      {
      }

      void evaluate(const double *coefficients, const unsigned stride, const bool derivatives,
                    double *fields) const override
      {
        double *const orthogonal = scratch(m + slices.room());
        multiply(1, m, m, {coefficients, 0, stride}, expansions[0].data(), m, orthogonal, m);
        slices.evaluate(orthogonal, derivatives, orthogonal + m, fields);
      }

      void integrate(const double *fields, const bool derivatives, double *coefficients,
                     const unsigned stride) const override
      {
        double *const sums = scratch(2 * m + slices.room()), *const orthogonal = sums + m;
        slices.integrate(fields, derivatives, orthogonal + m, orthogonal);
        multiply(1, m, m, {orthogonal, 0}, expansions[1].data(), m, sums, m);
        for (std::size_t i = 0; i < m; ++i)
          coefficients[i * stride] += sums[i];
      }

      void assemble(const Weights &weights, const bool symmetric, double *matrix,
                    const std::size_t row_stride, const std::size_t column_stride) const override
      {
        table.get([&] { return TableKernel(rule, degree); })
          .assemble(weights, symmetric, matrix, row_stride, column_stride);
      }

    private:
      static const std::array<Doubles, 2> &expansions_of(const unsigned degree)
      {
        static const std::array<Lazy<std::array<Doubles, 2>>, max_basis_degree + 1> all;
        return all[degree].get([&] { return find_expansions(degree); });
      }

      Rule rule;
      unsigned degree;
      std::size_t m;
      Slices slices;
      const std::array<Doubles, 2> &expansions;
      Lazy<TableKernel> table;
    };
  } // namespace

  const Doubles &mode_table(const Rule &rule, const unsigned degree)
  {
    const auto make = [&]
    {
      const std::vector<Position> &points = quadrature(rule).points;
      const std::size_t m = n_modes(rule.shape, degree), n = points.size(),
                        n_fields = 1 + dimension(rule.shape);
      Doubles table(n_fields * n * m);
      for (std::size_t q = 0; q < n; ++q)
      {
        const Doubles modes = evaluate_modes(rule.shape, degree, points[q]);
        for (std::size_t k = 0; k < n_fields; ++k)
          std::copy_n(&modes[k * m], m, &table[(k * n + q) * m]);
      }
      return table;
    };
    using ByDegree = std::array<Lazy<Doubles>, max_basis_degree + 1>;
    static const std::array<Lazy<ByDegree>, Rule::n_indices> tables;
    return tables.at(rule.index()).get([] { return ByDegree(); }).at(degree).get(make);
  }

  std::unique_ptr<Kernel> make_simplex_kernel(const Rule &rule, const unsigned degree)
  {
    if (rule.shape == Shape::tetrahedron && rule.family == Rule::gauss && degree > 1 &&
        quadrature(rule).points.size() * n_modes(rule.shape, degree) > small_table)
      return std::make_unique<SlicedKernel>(rule, degree);
    return std::make_unique<TableKernel>(rule, degree);
  }
} // namespace hpmin::internal
