#include "element/mode_pairs.h"

#include "base/memo.h"

namespace hpmin::internal
{
  ModePairs::ModePairs(const Rule &rule, const unsigned degree)
  {
    const std::size_t m = degree + 1, n = rule.n;
    by_pair.resize(m * m * 4 * n);
    by_point.resize(by_pair.size());
    const Quadrature &line = quadrature({Shape::interval, rule.n, rule.family});
    for (std::size_t q = 0; q < n; ++q)
    {
      const Doubles modes = evaluate_modes(Shape::interval, degree, line.points[q]);
      for (std::size_t pair = 0; pair < m * m; ++pair)
        for (std::size_t kind = 0; kind < 4; ++kind)
          by_pair[(pair * 4 + kind) * n + q] = by_point[(kind * n + q) * m * m + pair] =
            modes[kind / 2 * m + pair / m] * modes[kind % 2 * m + pair % m];
    }
  }

  const ModePairs &ModePairs::of(const Rule &rule, const unsigned degree)
  {
    using ByDegree = std::array<Lazy<ModePairs>, max_basis_degree + 1>;
    static const std::array<Lazy<ByDegree>, Rule::n_indices> tables;
    return tables.at(rule.index())
      .get([] { return ByDegree(); })
      .at(degree)
      .get([&] { return ModePairs(rule, degree); });
  }
} // namespace hpmin::internal
