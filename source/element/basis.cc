#include "element/basis.h"

#include "base/memo.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// A value with its gradient.
    struct Jet
    {
      Jet operator*(const Jet &b) const
      {
        return {value * b.value, dx * b.value + value * b.dx, dy * b.value + value * b.dy,
                dz * b.value + value * b.dz};
      }

      double value, dx, dy, dz;
    };

    using Jets = std::array<Jet, max_basis_degree + 1>;
    constexpr Jet unity{1, 0, 0, 0};

    Jet combine(const double s, const Jet &a, const double t, const Jet &b)
    {
      return {s * a.value + t * b.value, s * a.dx + t * b.dx, s * a.dy + t * b.dy,
              s * a.dz + t * b.dz};
    }

    /// The Jacobi polynomial k is (slope * x + offset) times the one before, less `carry` times the
    /// one before that.
    struct Recurrence
    {
      Recurrence(const unsigned k, const double alpha, const double beta)
      {
        const double s = 2 * k + alpha + beta, divisor = 2 * k * (s - k) * (s - 2);
        slope = k == 1 ? s / 2 : (s - 1) * s * (s - 2) / divisor;
        offset = k == 1 ? (alpha - beta) / 2 : (s - 1) * (alpha * alpha - beta * beta) / divisor;
        carry = k == 1 ? 0 : 2 * (k + alpha - 1) * (k + beta - 1) * s / divisor;
      }

      double slope, offset, carry;
    };

    /// `factor` times the homogeneous polynomials in (a, b) that equal the Jacobi polynomials of
    /// b - a on a + b = 1.
    Jets scaled_jacobi(const unsigned degree, const double alpha, const double beta, const Jet &a,
                       const Jet &b, const Jet &factor)
    {
      const Jet x = combine(1, b, -1, a), sum = combine(1, a, 1, b), square = sum * sum;
      Jets jets;
      jets[0] = factor;
      for (unsigned k = 1; k <= degree; ++k)
      {
        const auto [slope, offset, carry] = Recurrence(k, alpha, beta);
        jets[k] = combine(1, combine(slope, x, offset, sum) * jets[k - 1], -carry,
                          square * jets[k - std::min(k, 2U)]);
      }
      return jets;
    }

    /// The homogeneous polynomials in (a, b) that equal the interval's modes k >= 2 on a + b = 1.
    Jets edge_modes(const unsigned degree, const Jet &a, const Jet &b)
    {
      const Jet s = combine(1, b, -1, a), sum = combine(1, a, 1, b), bubble = a * b;
      Jets modes;
      Jet previous{}, current = unity; // the derivatives of the Legendre polynomials k - 2, k - 1
      for (unsigned k = 2; k <= degree; ++k)
      {
        const double scale = -2 * std::sqrt(2. * k - 1) / (k * (k - 1.));
        modes[k] = Jet{scale, 0, 0, 0} * bubble * current;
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

    std::vector<Mode> simplex_modes(const Shape shape)
    {
      const std::vector<Entity> &entities = reference_cell(shape).entities;
      std::vector<Mode> modes;
      const auto add = [&](const unsigned e, const unsigned degree, const unsigned i,
                           const unsigned j, const unsigned k)
      {
        modes.push_back({std::uint8_t(e),
                         std::uint8_t(degree),
                         {std::uint8_t(i), std::uint8_t(j), std::uint8_t(k)}});
      };
      for (unsigned p = 1; p <= max_basis_degree; ++p)
        for (unsigned e = 0; e < entities.size(); ++e)
        {
          const Shape own = entities[e].shape;
          if (own == (p == 1 ? Shape::point : Shape::interval))
            add(e, p, p == 1 ? 0 : p, 0, 0);
          for (unsigned i = 2; i < p && own == Shape::triangle; ++i)
            add(e, p, i, p - 1 - i, 0);
          for (unsigned on_face = 3; on_face < p && own == Shape::tetrahedron; ++on_face)
            for (unsigned i = 2; i < on_face; ++i)
              add(e, p, i, on_face - 1 - i, p - 1 - on_face);
        }
      return modes;
    }

    Basis make_basis(const Shape shape)
    {
      const ReferenceCell &cell = reference_cell(shape);
      Basis result;
      result.modes = is_simplex(shape) ? simplex_modes(shape) : hypercube_modes(shape);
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

    /// Puts the jet of mode m among the fields of n modes.
    void store(const Jet &jet, const std::size_t m, const std::size_t n, Doubles &fields)
    {
      for (std::size_t k = 0; k * n < fields.size(); ++k)
        fields[k * n + m] = std::array{jet.value, jet.dx, jet.dy, jet.dz}[k];
    }

    std::array<Jet, 4> barycentric(const Shape shape, const Position &x)
    {
      // A point on the slanted face must not leave the cell by round-off, as data may jump there.
      const double z = shape == Shape::tetrahedron ? x[2] : 0, rest = 1 - x[0] - x[1] - z;
      return {{{std::abs(rest) < 1e-15 ? 0 : rest, -1, -1, -1},
               {x[0], 1, 0, 0},
               {x[1], 0, 1, 0},
               {z, 0, 0, 1}}};
    }

    /// Each further vertex of an entity multiplies the modes of the ones before by its barycentric
    /// coordinate, and by Jacobi polynomials in that.
    Doubles evaluate_simplex(const Shape shape, const unsigned degree, const Position &x)
    {
      const std::array<Jet, 4> lambda = barycentric(shape, x);
      const std::vector<Entity> &entities = reference_cell(shape).entities;
      const std::size_t n = n_modes(shape, degree);
      Doubles fields((1 + dimension(shape)) * n);
      for (unsigned v = 0; v <= dimension(shape); ++v)
        store(lambda[v], v, n, fields);
      for (unsigned e = dimension(shape) + 1;
           e < entities.size() && entities[e].vertices.size() <= degree; ++e)
      {
        const std::vector<unsigned> &v = entities[e].vertices, &own = basis(shape).own_modes[e];
        const Jets edge = edge_modes(degree, lambda[v[0]], lambda[v[1]]);
        const Jet base = combine(1, lambda[v[0]], 1, lambda[v[1]]);
        for (unsigned i = 2; i <= degree && v.size() == 2; ++i)
          store(edge[i], own[i - 2], n, fields);
        for (unsigned i = 2; i < degree && v.size() > 2; ++i)
        {
          const Jets face = scaled_jacobi(degree - 1 - i, 2. * i - 1, 1, base, lambda[v[2]],
                                          edge[i] * lambda[v[2]]);
          for (unsigned p = i + 1; p <= degree; ++p)
          {
            const unsigned place = n_interior_modes(Shape::triangle, p - 1) + i - 2;
            if (v.size() == 3)
              store(face[p - 1 - i], own[place], n, fields);
            if (v.size() == 3 || p == degree)
              continue;
            const Jets inner =
              scaled_jacobi(degree - 1 - p, 2. * p - 1, 1, combine(1, unity, -1, lambda[3]),
                            lambda[3], face[p - 1 - i] * lambda[3]);
            for (unsigned k = 0; p + k < degree; ++k)
              store(inner[k], own[n_interior_modes(shape, p + k) + place], n, fields);
          }
        }
      }
      return fields;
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
    for (unsigned k = 1; k <= degree; ++k)
    {
      const auto [slope, offset, carry] = Recurrence(k, alpha, beta);
      const unsigned before = k - std::min(k, 2U);
      values[k] = (slope * x + offset) * values[k - 1] - carry * values[before];
      slopes[k] =
        (slope * x + offset) * slopes[k - 1] + slope * values[k - 1] - carry * slopes[before];
    }
  }

  Doubles evaluate_orthogonal(const unsigned degree, const Position &x)
  {
    const std::array<Jet, 4> lambda = barycentric(Shape::triangle, x);
    const std::size_t n = n_modes(Shape::triangle, degree);
    Doubles fields(3 * n);
    const Jets along = scaled_jacobi(degree, 0, 0, lambda[0], lambda[1], unity);
    for (unsigned i = 0; i <= degree; ++i)
    {
      const Jets across = scaled_jacobi(degree - i, 2. * i + 1, 0,
                                        combine(1, lambda[0], 1, lambda[1]), lambda[2], along[i]);
      for (unsigned p = i; p <= degree; ++p)
        store(across[p - i], p * (p + 1) / 2 + i, n, fields);
    }
    return fields;
  }

  Doubles evaluate_modes(const Shape shape, const unsigned degree, const Position &x)
  {
    if (is_simplex(shape))
      return evaluate_simplex(shape, degree, x);

    const unsigned dim = dimension(shape);
    const std::size_t n = n_modes(shape, degree);
    const std::vector<Mode> &modes = basis(shape).modes;
    Doubles result((1 + dim) * n, 1.);
    for (unsigned d = 0; d < dim; ++d)
    {
      const Jet left{1 - x[d], -1, 0, 0}, right{x[d], 1, 0, 0};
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
