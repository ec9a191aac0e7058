#include "element/point_values.h"

#include "base/memo.h"

namespace hpmin::internal
{
  namespace
  {
    /// Rows are summed so many numbers at a time.
    constexpr std::size_t lanes = 8;

    std::size_t padded(const std::size_t n)
    {
      return (n + lanes - 1) / lanes * lanes;
    }

    Position collapsed(Position unit, const Shape shape)
    {
      double rest = 1;
      for (unsigned d = dimension(shape); d-- > 0 && is_simplex(shape);)
      {
        const double share = rest > 0 ? std::clamp(unit[d] / rest, 0., 1.) : 0;
        rest -= std::exchange(unit[d], share);
      }
      return unit;
    }
  } // namespace

  struct PointValues::Grid
  {
    static const Grid &of(const Shape shape, const unsigned degree)
    {
      static const std::array<std::array<Lazy<Grid>, max_basis_degree + 1>, n_shapes> grids;
      return grids[unsigned(shape)][degree].get([&] { return Grid({shape, degree + 1}); });
    }

    explicit Grid(const Rule &rule) : rule(rule), dim(dimension(rule.shape))
    {
      const std::vector<Position> &points = quadrature(rule).points;
      for (std::size_t d = 0; d < dim; size *= rule.n, ++d)
      {
        for (std::size_t i = 0; i < rule.n; ++i)
          nodes[d].push_back(collapsed(points[i * size], rule.shape)[d]);
        scales[d].assign(rule.n, 1);
        for (unsigned i = 0; i < rule.n; ++i)
          for (unsigned j = 0; j < rule.n; ++j)
            scales[d][i] /= i == j ? 1 : nodes[d][i] - nodes[d][j];
      }
    }

    Rule rule;
    unsigned dim;
    std::size_t size = 1;
    std::array<Doubles, 3> nodes, scales;
  };

  // Without the first value, a constant stays exact and a small slope keeps its digits.
  PointValues::PointValues(const Polynomial &function)
    : grid(Grid::of(function.shape, function.degree))
  {
    const Doubles values = function.at(grid.rule, true);
    const std::size_t n = grid.rule.n;
    rows.resize(values.size() / n * padded(n));
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      if (i % grid.size == 0)
        offsets.push_back(values[i]);
      rows[i / n * padded(n) + i % n] = values[i] - offsets.back();
    }
  }

  PointValues::Weights PointValues::weights_at(Position unit) const
  {
    unit = collapsed(unit, grid.rule.shape);
    Weights weights; // NOLINT(cppcoreguidelines-pro-type-member-init): only some are read
    weights.by_direction[1][0] = weights.by_direction[2][0] = 1;
    for (unsigned d = 0, n = grid.rule.n; d < grid.dim; ++d)
    {
      auto &own = weights.by_direction[d];
      double before = 1, after = 1;
      for (unsigned i = 0; i < n; before *= unit[d] - grid.nodes[d][i++])
        own[i] = before * grid.scales[d][i];
      for (unsigned i = n; i-- > 0; after *= unit[d] - grid.nodes[d][i])
        own[i] *= after;
    }
    return weights;
  }

  double PointValues::field(const std::size_t index, const Weights &weights) const
  {
    const auto &x = weights.by_direction[0], &y = weights.by_direction[1],
               &z = weights.by_direction[2];
    const std::size_t n = grid.rule.n, width = padded(n), n_rows = grid.size / n;
    const std::size_t ny = grid.dim > 1 ? n : 1, nz = n_rows / ny;
    double total = 0;
    for (std::size_t first = 0; first < n; first += lanes)
    {
      const double *row = &rows[index * n_rows * width + first];
      std::array<double, lanes> sums{};
      for (std::size_t k = 0; k < nz; ++k)
      {
        std::array<double, lanes> layer{};
        for (std::size_t j = 0; j < ny; ++j, row += width)
        {
#pragma omp simd
          for (std::size_t i = 0; i < lanes; ++i)
            layer[i] += y[j] * row[i];
        }
#pragma omp simd
        for (std::size_t i = 0; i < lanes; ++i)
          sums[i] += z[k] * layer[i];
      }
      for (std::size_t i = first; i < std::min(first + lanes, n); ++i)
        total += x[i] * sums[i - first];
    }
    return offsets[index] + total;
  }
} // namespace hpmin::internal
