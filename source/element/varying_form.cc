#include "element/varying_form.h"

#include "element/mode_pairs.h"
#include "element/tensor.h"

#include <algorithm>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::size_t n_fields = 4;

    /// A mode that is asked for.
    struct Wanted
    {
      std::array<std::uint8_t, 3> factors;
      unsigned row; ///< of its first component in the matrix
    };

    /**
     * Sum factorisation, row by row. Each direction in turn trades its point index for the factor
     * of the column's mode, under a fixed factor of the row's. Rows that begin with the same
     * factors share those steps. After each step, field 0 is the value and the others are the
     * derivatives in the remaining directions.
     */
    class RowAssembler
    {
    public:
      RowAssembler(const Rule &rule, std::vector<Wanted> modes)
        : rows(std::move(modes)), columns(rows), n(rule.n)
      {
        for (const Wanted &mode : rows)
          for (unsigned d = 0; d < 3; ++d)
            sizes[d] = std::max<std::size_t>(sizes[d], mode.factors[d] + 1);
        m = *std::max_element(sizes.begin(), sizes.end());
        pairs = &ModePairs::of(rule, m - 1);
        std::sort(rows.begin(), rows.end(),
                  [](const Wanted &a, const Wanted &b) { return a.factors < b.factors; });
        std::stable_sort(columns.begin(), columns.end(),
                         [](const Wanted &a, const Wanted &b)
                         { return a.factors[1] < b.factors[1]; });

        after_first = scratch(sizes[0] * (9 * n * n + sizes[1] * (4 * n + sizes[2])));
        after_second = after_first + sizes[0] * 9 * n * n;
        row = after_second + sizes[0] * sizes[1] * 4 * n;
      }

      /// Calls write(i, j, value) for the pairs of modes under one block of the weights. If that is
      /// symmetric, only columns whose second factor is no higher than the row's are computed.
      template <typename Write>
      void assemble(const double *const *weights, const std::size_t stride, const bool symmetric,
                    const Write &write)
      {
        for (auto mode = rows.begin(); mode != rows.end(); ++mode)
        {
          const auto [i, j, k] = mode->factors;
          const std::size_t height = symmetric ? j + 1 : sizes[1], width = height * sizes[0];
          const bool starts_anew = mode == rows.begin() || i != mode[-1].factors[0];
          if (starts_anew)
            contract_first(weights, stride, i);
          if (starts_anew || j != mode[-1].factors[1])
            contract_second(j, height);
          multiply(sizes[2], width, 4 * n, {&pairs->by_pair[k * m * 4 * n], 4 * n}, after_second,
                   width, row, width);
          for (auto other = columns.begin(); other != columns.end() && other->factors[1] < height;
               ++other)
            write(
              mode->row, other->row,
              row[other->factors[0] + sizes[0] * other->factors[1] + width * other->factors[2]]);
        }
      }

    private:
      static std::size_t kind_of(const std::size_t k, const std::size_t l)
      {
        return 2 * (k == 1) + (l == 1);
      }

      /// The field that one becomes when the first of the remaining directions is done.
      static std::size_t next(const std::size_t field) { return field - (field > 0); }

      void contract_first(const double *const *weights, const std::size_t stride,
                          const std::size_t factor)
      {
        has_term = {};
        for (std::size_t k = 0; k < n_fields; ++k)
          for (std::size_t l = 0; l < n_fields; ++l)
            if (const double *const field = weights[k * stride + l])
            {
              const std::size_t term = 3 * next(k) + next(l);
              multiply(n * n, sizes[0], n, {field, n},
                       &pairs->by_point[(kind_of(k, l) * n * m + factor) * m], m * m,
                       after_first + term * n * n * sizes[0], sizes[0],
                       std::exchange(has_term[term], true) ? Update::add : Update::assign);
            }
      }

      void contract_second(const std::size_t factor, const std::size_t height)
      {
        const std::size_t term_size = n * height * sizes[0];
        std::fill_n(after_second, 4 * term_size, 0.);
        for (std::size_t k = 0; k < 3; ++k)
          for (std::size_t l = 0; l < 3; ++l)
            if (has_term[3 * k + l])
              multiply(
                height, sizes[0], n, {&pairs->by_pair[(factor * m * 4 + kind_of(k, l)) * n], 4 * n},
                after_first + (3 * k + l) * n * n * sizes[0], sizes[0],
                after_second + (2 * next(k) + next(l)) * term_size, sizes[0], Update::add, n);
      }

      std::vector<Wanted> rows, columns;
      std::array<std::size_t, 3> sizes{}; ///< the factors that each direction has
      std::size_t n, m;                   ///< the points of a direction, and the most factors
      const ModePairs *pairs;
      std::array<bool, 9> has_term{};
      double *after_first, *after_second, *row;
    };
  } // namespace

  Doubles varying_form(const Rule &rule, const unsigned n_components,
                       const std::vector<const double *> &weights,
                       const std::vector<unsigned> &places)
  {
    const std::size_t size = places.size(), n_variables = n_fields * n_components;
    std::vector<Wanted> modes;
    for (unsigned i = 0; i < size; i += n_components)
      modes.push_back({basis(rule.shape).modes[places[i] / n_components].index, i});
    RowAssembler assembler(rule, std::move(modes));

    Doubles matrix(size * size);
    for (std::size_t a = 0; a < n_components; ++a)
      for (std::size_t b = a; b < n_components; ++b)
        assembler.assemble(&weights[(a * n_variables + b) * n_fields], n_variables, a == b,
                           [&](const std::size_t i, const std::size_t j, const double value) {
                             matrix[std::min(i + a, j + b) * size + std::max(i + a, j + b)] = value;
                           });
    return matrix;
  }
} // namespace hpmin::internal
