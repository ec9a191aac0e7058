#include "element/basis.h"

#include "base/memo.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    using Table = std::array<double, max_basis_degree + 1>;

    /// A value with its gradient on the triangle.
    struct Jet
    {
      double value = 0, dx = 0, dy = 0;
    };

    Jet operator*(const Jet &a, const Jet &b)
    {
      return {a.value * b.value, a.dx * b.value + a.value * b.dx, a.dy * b.value + a.value * b.dy};
    }

    Jet combine(const double s, const Jet &a, const double t, const Jet &b)
    {
      return {s * a.value + t * b.value, s * a.dx + t * b.dx, s * a.dy + t * b.dy};
    }

    /// The homogeneous polynomials in (a, b) that equal the interval's modes k >= 2 on a + b = 1.
    std::array<Jet, max_basis_degree + 1> edge_modes(const unsigned degree, const Jet &a,
                                                     const Jet &b)
    {
      const Jet s = combine(1, b, -1, a), sum = combine(1, a, 1, b), bubble = a * b;
      std::array<Jet, max_basis_degree + 1> modes;
      Jet previous, current{1, 0, 0}; // the derivatives of the Legendre polynomials k - 2, k - 1
      for (unsigned k = 2; k <= degree; ++k)
      {
        const double scale = -2 * std::sqrt(2. * k - 1) / (k * (k - 1.));
        modes[k] = Jet{scale, 0, 0} * bubble * current;
        const Jet next =
          combine((2. * k - 1) / (k - 1), s * current, -(k / (k - 1.)), sum * sum * previous);
        previous = current;
        current = next;
      }
      return modes;
    }

    std::vector<Mode> hypercube_modes(const Shape shape)
    {
      const ReferenceCell &cell = reference_cell(shape);
      std::vector<Mode> modes;
      for (unsigned i = 0; i < n_modes(shape, max_basis_degree); ++i)
      {
        Mode mode{0, 1, {}};
        unsigned vertex_set = 1;
        for (unsigned d = 0, rest = i; d < cell.dim; ++d, rest /= max_basis_degree + 1)
        {
          const auto k = mode.index[d] = rest % (max_basis_degree + 1);
          mode.degree = std::max(mode.degree, k);
          vertex_set = (k != 1 ? vertex_set : 0) | (k != 0 ? vertex_set << (1U << d) : 0);
        }
        while (cell.entities[mode.entity].vertex_set != vertex_set)
          ++mode.entity;
        modes.push_back(mode);
      }
      std::stable_sort(modes.begin(), modes.end(),
                       [](const Mode &a, const Mode &b) { return a.degree < b.degree; });
      return modes;
    }

    std::vector<Mode> triangle_modes()
    {
      std::vector<Mode> modes = {{0, 1, {}}, {1, 1, {}}, {2, 1, {}}};
      for (std::uint8_t k = 2; k <= max_basis_degree; ++k)
      {
        for (const std::uint8_t edge : {3, 4, 5})
          modes.push_back({edge, k, {k, 0, 0}});
        for (std::uint8_t i = 2; i < k; ++i)
          modes.push_back({6, k, {i, std::uint8_t(k - 1 - i), 0}});
      }
      return modes;
    }

    Basis make_basis(const Shape shape)
    {
      const ReferenceCell &cell = reference_cell(shape);
      Basis result;
      result.modes = shape == Shape::triangle ? triangle_modes() : hypercube_modes(shape);
      result.own_modes.resize(cell.entities.size());
      result.trace_modes.resize(cell.entities.size());
      for (unsigned i = 0; i < result.modes.size(); ++i)
      {
        const unsigned entity = result.modes[i].entity;
        result.own_modes[entity].push_back(i);
        for (unsigned e = 0; e < cell.entities.size(); ++e)
          if (cell.entities[e].contains(cell.entities[entity]))
            result.trace_modes[e].push_back(i);
        if (entity != cell.interior())
          result.skeleton_modes.push_back(i);
      }
      return result;
    }

    Doubles evaluate_triangle(const unsigned degree, const Position &x)
    {
      const std::array<Jet, 3> lambda = {{{1 - x[0] - x[1], -1, -1}, {x[0], 1, 0}, {x[1], 0, 1}}};
      const std::array edges = {edge_modes(degree, lambda[0], lambda[1]),
                                edge_modes(degree, lambda[1], lambda[2]),
                                edge_modes(degree, lambda[0], lambda[2])};
      std::array<Table, max_basis_degree> values{}, slopes{};
      for (unsigned i = 2; i < degree; ++i)
        jacobi(degree - 1 - i, 2. * i - 1, 1, 2 * x[1] - 1, values[i].data(), slopes[i].data());

      const std::size_t n = n_modes(Shape::triangle, degree);
      Doubles result(3 * n);
      for (unsigned m = 0; m < n; ++m)
      {
        const Mode &mode = basis(Shape::triangle).modes[m];
        const unsigned i = mode.index[0], j = mode.index[1];
        const Jet jet = mode.entity < 3 ? lambda[mode.entity]
                        : mode.entity < 6
                          ? edges[mode.entity - 3][i]
                          : edges[0][i] * lambda[2] * Jet{values[i][j], 0, 2 * slopes[i][j]};
        result[m] = jet.value;
        result[n + m] = jet.dx;
        result[2 * n + m] = jet.dy;
      }
      return result;
    }
  } // namespace

  const Basis &basis(const Shape shape)
  {
    static const std::array<Lazy<Basis>, n_shapes> bases;
    return bases[unsigned(shape)].get([shape] { return make_basis(shape); });
  }

  void jacobi(const unsigned degree, const double alpha, const double beta, const double x,
              double *values, double *slopes)
  {
    values[0] = 1;
    slopes[0] = 0;
    if (degree == 0)
      return;
    slopes[1] = (alpha + beta + 2) / 2;
    values[1] = slopes[1] * x + (alpha - beta) / 2;
    for (unsigned k = 2; k <= degree; ++k)
    {
      const double s = 2 * k + alpha + beta, divisor = 2 * k * (s - k) * (s - 2);
      const double slope = (s - 1) * s * (s - 2) / divisor;
      const double factor = slope * x + (s - 1) * (alpha * alpha - beta * beta) / divisor;
      const double carry = 2 * (k + alpha - 1) * (k + beta - 1) * s / divisor;
      values[k] = factor * values[k - 1] - carry * values[k - 2];
      slopes[k] = factor * slopes[k - 1] + slope * values[k - 1] - carry * slopes[k - 2];
    }
  }

  Doubles evaluate_modes(const Shape shape, const unsigned degree, const Position &x)
  {
    if (shape == Shape::triangle)
      return evaluate_triangle(degree, x);

    const unsigned dim = dimension(shape);
    const std::size_t n = n_modes(shape, degree);
    const std::vector<Mode> &modes = basis(shape).modes;
    Doubles result((1 + dim) * n, 1.);
    for (unsigned d = 0; d < dim; ++d)
    {
      const Jet left{1 - x[d], -1, 0}, right{x[d], 1, 0};
      auto factors = edge_modes(degree, left, right);
      factors[0] = left;
      factors[1] = right;
      for (unsigned k = 0; k <= dim; ++k)
        for (unsigned m = 0; m < n; ++m)
        {
          const Jet &factor = factors[modes[m].index[d]];
          result[k * n + m] *= k == d + 1 ? factor.dx : factor.value;
        }
    }
    return result;
  }
} // namespace hpmin::internal
