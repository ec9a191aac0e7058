#include "element/mode_norms.h"

#include "base/memo.h"
#include "element/rule.h"

namespace hpmin::internal
{
  namespace
  {
    Doubles norms_on_simplex(const Shape shape, const unsigned degree)
    {
      const std::size_t n = n_modes(shape, degree), n_fields = 1 + dimension(shape);
      const Quadrature &rule = quadrature({shape, degree + 1});
      Doubles norms(n * n_fields * n_fields);
      for (std::size_t q = 0; q < rule.points.size(); ++q)
      {
        const Doubles fields = evaluate_modes(shape, degree, rule.points[q]);
        double *norm = norms.data();
        for (std::size_t m = 0; m < n; ++m)
          for (std::size_t k = 0; k < n_fields; ++k)
            for (std::size_t l = 0; l < n_fields; ++l)
              *norm++ += rule.weights[q] * fields[k * n + m] * fields[l * n + m];
      }
      return norms;
    }

    // The slopes of the interval's modes have the norm 1.
    Doubles norms_on_hypercube(const Shape shape, const unsigned degree)
    {
      const auto square = [](const double k)
      { return k < 2 ? 1. / 3 : 0.5 / (2 * k + 1) / (2 * k - 3); };
      const std::size_t n = n_modes(shape, degree), n_fields = 1 + dimension(shape);
      Doubles norms(n * n_fields * n_fields);
      for (std::size_t m = 0; m < n; ++m)
        for (std::size_t k = 0; k < n_fields; ++k)
        {
          double &norm = norms[(m * n_fields + k) * n_fields + k] = 1;
          for (std::size_t d = 0; d + 1 < n_fields; ++d)
            norm *= d + 1 == k ? 1 : square(basis(shape).modes[m].index[d]);
        }
      return norms;
    }
  } // namespace

  const Doubles &mode_norms(const Shape shape, const unsigned degree)
  {
    static const std::array<std::array<Lazy<Doubles>, max_basis_degree + 1>, n_shapes> known;
    return known[unsigned(shape)].at(degree).get(
      [&] { return (is_simplex(shape) ? norms_on_simplex : norms_on_hypercube)(shape, degree); });
  }
} // namespace hpmin::internal
