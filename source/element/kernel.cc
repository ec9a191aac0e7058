#include "element/kernel.h"

#include "base/memo.h"
#include "element/mode_pairs.h"
#include "element/simplex_kernel.h"
#include "element/tensor.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    class TensorKernel final : public Kernel
    {
    public:
      TensorKernel(const Rule &rule, const unsigned degree)
        : rule(rule), dim(dimension(rule.shape)), m(degree + 1), n(rule.n),
          field_size(power(std::max(m, n), dim)), line{{{n, m}, {n, m}}}
      {
        const Quadrature &points = quadrature({Shape::interval, rule.n, rule.family});
        for (unsigned q = 0; q < n; ++q)
        {
          const Doubles modes = evaluate_modes(Shape::interval, degree, points.points[q]);
          for (unsigned i = 0; i < 2 * m; ++i)
            line[i / m].set(q, i % m, modes[i]);
        }
        for (unsigned i = 0; i < power(m, dim); ++i)
        {
          const Mode &mode = basis(rule.shape).modes[i];
          places.push_back(tensor_index(mode, m));
          pair_places.push_back(tensor_index(mode, m * m));
        }
      }

      void evaluate(const double *coefficients, const unsigned stride, const bool derivatives,
                    double *fields) const override
      {
        double *in = dim == 0 ? fields : scratch(8 * field_size), *out = in + 4 * field_size;
        for (unsigned i = 0; i < places.size(); ++i)
          in[places[i]] = coefficients[std::size_t(i) * stride];

        for (unsigned d = 0; d < dim; ++d, std::swap(in, out))
        {
          const std::size_t inner = power(n, d), outer = power(m, dim - 1 - d);
          const std::size_t n_fields = derivatives ? d + 1 : 1;
          if (d + 1 == dim)
            out = fields;
          line[0].apply(n, m, inner, outer * n_fields, in, out);
          if (derivatives)
            line[1].apply(n, m, inner, outer, in, out + n_fields * inner * n * outer);
        }
      }

      void integrate(const double *fields, const bool derivatives, double *coefficients,
                     const unsigned stride) const override
      {
        double *out = scratch(8 * field_size), *spare = out + 4 * field_size;
        const double *in = fields;
        for (unsigned d = dim; d-- > 0; in = out, std::swap(out, spare))
        {
          const std::size_t inner = power(n, d), outer = power(m, dim - 1 - d);
          const std::size_t n_fields = derivatives ? d + 1 : 1;
          line[0].apply_transposed(m, n, inner, outer * n_fields, in, out);
          if (derivatives)
            line[1].apply_transposed(m, n, inner, outer, in + n_fields * inner * n * outer, out,
                                     Update::add);
        }
        for (unsigned i = 0; i < places.size(); ++i)
          coefficients[std::size_t(i) * stride] += in[places[i]];
      }

      void assemble(const Weights &weights, const bool symmetric, double *matrix,
                    const std::size_t row_stride, const std::size_t column_stride) const override
      {
        // Each direction in turn trades its point index for a pair of mode indices. Terms that
        // differ only in the directions done so far are summed. Four reach the last direction.
        const std::size_t slab = power(m * m, dim - 1), partial = dim == 3 ? n * n * m * m : 0;
        double *const sums = scratch(slab * (m * m + 4 * n) + 9 * partial);
        double *const last = sums + slab * m * m;
        std::fill_n(last, 4 * n * slab + 9 * partial, 0.);
        const ModePairs &pairs = ModePairs::of(rule, m - 1);
        Weights terms = weights;
        for (unsigned d = 0; d + 1 < dim; ++d)
          terms = d + 2 == dim ? contract_terms(pairs, terms, d, last, n * slab)
                               : contract_terms(pairs, terms, d, last + 4 * n * slab, partial);
        for (unsigned kind = 0; dim == 1 && kind < 4; ++kind)
          if (const double *const term = weights[kind / 2][kind % 2])
            std::copy_n(term, n, last + kind * n);

        for (std::size_t i = 0; i < m; ++i)
        {
          const std::size_t first = i * m + (symmetric ? i : 0);
          multiply((i + 1) * m - first, slab, 4 * n, {&pairs.by_pair[first * 4 * n], 4 * n}, last,
                   slab, sums + first * slab, slab);
        }

        for (std::size_t i = 0; i < places.size(); ++i)
          for (std::size_t j = symmetric ? i : 0; j < places.size(); ++j)
          {
            const std::size_t a = pair_places[i], b = pair_places[j];
            matrix[i * row_stride + j * column_stride] =
              symmetric ? sums[std::min(a, b) * m + std::max(a, b)] : sums[a * m + b];
          }
      }

    private:
      /// Contracts direction d. In and out, field 0 is the value and field 1 + k the derivative
      /// in the k-th of the remaining directions.
      Weights contract_terms(const ModePairs &pairs, const Weights &terms, const unsigned d,
                             double *out, const std::size_t term_size) const
      {
        const unsigned n_fields = dim - d;
        Weights result{};
        for (unsigned k = 0; k <= n_fields; ++k)
          for (unsigned l = 0; l <= n_fields; ++l)
            if (terms[k][l])
            {
              const unsigned row = k - (k > 0), column = l - (l > 0);
              double *const sum = out + (row * n_fields + column) * term_size;
              const std::size_t kind = 2 * (k == 1) + (l == 1);
              contract(&pairs.by_pair[kind * n], &pairs.by_point[kind * n * m * m], 4 * n, m * m,
                       m * m, n, power(m * m, d), power(n, dim - 1 - d), terms[k][l], sum,
                       Update::add);
              result[row][column] = sum;
            }
        return result;
      }

      Rule rule;
      unsigned dim;
      std::size_t m, n, field_size;
      std::array<LineMatrix, 2> line; ///< values and derivatives, [point][mode]
      std::vector<unsigned> places, pair_places;
    };
  } // namespace

  const Kernel &kernel(const Rule &rule, const unsigned degree)
  {
    using ByDegree = std::array<Lazy<std::unique_ptr<Kernel>>, max_basis_degree + 1>;
    static const std::array<Lazy<ByDegree>, Rule::n_indices> kernels;
    return *kernels.at(rule.index())
              .get([] { return ByDegree(); })
              .at(degree)
              .get(
                [&]() -> std::unique_ptr<Kernel>
                {
                  if (rule.is_tensor_product())
                    return std::make_unique<TensorKernel>(rule, degree);
                  return make_simplex_kernel(rule, degree);
                });
  }
} // namespace hpmin::internal
