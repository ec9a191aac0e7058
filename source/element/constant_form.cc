#include "element/constant_form.h"

#include "element/rule.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::size_t n_factors = max_basis_degree + 1;

    /// The integrals of two modes of the interval. The high bit of the index asks for the
    /// derivative of the first, and the low bit for that of the second.
    using Products = std::array<double, 4>;

    std::vector<Products> integrate_pairs()
    {
      std::vector<Products> pairs(n_factors * n_factors);
      const Quadrature &gauss = quadrature({Shape::interval, n_factors});
      for (std::size_t q = 0; q < n_factors; ++q)
      {
        const Doubles modes = evaluate_modes(Shape::interval, max_basis_degree, gauss.points[q]);
        for (std::size_t pair = 0; pair < pairs.size(); ++pair)
          for (std::size_t kind = 0; kind < 4; ++kind)
            pairs[pair][kind] += gauss.weights[q] * modes[kind / 2 * n_factors + pair / n_factors] *
                                 modes[kind % 2 * n_factors + pair % n_factors];
      }
      for (Products &products : pairs)
        for (double &product : products)
          product = std::abs(product) < 1e-12 ? 0 : product;
      return pairs;
    }

    /// Higher modes are orthogonal unless their degrees are close. The linear ones count as 1.
    bool may_couple(const Mode &a, const Mode &b)
    {
      for (unsigned d = 0; d < 3; ++d)
        if (std::abs(std::max<int>(a.index[d], 1) - std::max<int>(b.index[d], 1)) > 2)
          return false;
      return true;
    }
  } // namespace

  Doubles constant_form(const Shape shape, const unsigned n_components, const Doubles &coefficients,
                        const std::vector<unsigned> &places)
  {
    static const std::vector<Products> pairs = integrate_pairs();
    const std::size_t dim = dimension(shape), n_fields = 1 + dim, n = places.size();
    const std::size_t n_variables = n_fields * n_components;

    struct Term
    {
      double coefficient;
      std::size_t offset; ///< in the block of two modes
      std::array<std::uint8_t, 3> kinds;
    };
    std::vector<Term> terms;
    for (std::size_t i = 0; i < coefficients.size(); ++i)
      if (const std::size_t row = i / n_variables, column = i % n_variables; coefficients[i] != 0)
      {
        terms.push_back({coefficients[i], row / n_fields * n + column / n_fields, {}});
        for (std::size_t d = 0; d < dim; ++d)
          terms.back().kinds[d] = 2 * (row % n_fields == d + 1) + (column % n_fields == d + 1);
      }

    std::vector<Mode> modes;
    for (std::size_t i = 0; i < n; i += n_components)
      modes.push_back(basis(shape).modes[places[i] / n_components]);
    Doubles matrix(n * n);
    for (std::size_t i = 0; i < modes.size(); ++i)
      for (std::size_t j = i; j < modes.size(); ++j)
        if (may_couple(modes[i], modes[j]))
          for (const Term &term : terms)
          {
            double product = term.coefficient;
            for (std::size_t d = 0; d < dim; ++d)
              product *= pairs[modes[i].index[d] * n_factors + modes[j].index[d]][term.kinds[d]];
            matrix[(i * n + j) * n_components + term.offset] += product;
          }
    return matrix;
  }
} // namespace hpmin::internal
