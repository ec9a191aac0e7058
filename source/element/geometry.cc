#include "element/geometry.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hpmin::internal
{
  namespace
  {
    using Columns = std::array<Position, 3>;

    /// The measure that `dim` tangents span in a space of more dimensions.
    double surface_element(const Columns &tangents, const unsigned dim)
    {
      return dim == 0 ? 1 : norm(dim == 1 ? tangents[0] : cross(tangents[0], tangents[1]));
    }

    /// At a right angle to the tangents of a face, and as long as they span.
    Position normal_to(const Columns &tangents, const unsigned dim)
    {
      return dim == 0 ? Position{1}
                      : cross(tangents[0], dim == 1 ? Position{0, 0, 1} : tangents[1]);
    }

    /// Those at point q, from the n values and derivatives of a geometry.
    Columns tangents_at(const Doubles &fields, const unsigned dim, const std::size_t n,
                        const std::size_t q)
    {
      Columns tangents{};
      for (std::size_t k = 0; k < dim; ++k)
        for (std::size_t d = 0; d < fields.size() / n / (1 + dim); ++d)
          tangents[k][d] = fields[(d * (1 + dim) + 1 + k) * n + q];
      return tangents;
    }

    /// Inverts n Jacobians, whose entry (d, k) is the field d * (1 + dim) + 1 + k. Entry (k, d) of
    /// the inverse is the field k * dim + d, and the determinants follow.
    template <std::size_t dim>
    void invert(const double *__restrict fields, const std::size_t n, double *__restrict inverse)
    {
#pragma GCC ivdep
      for (std::size_t q = 0; q < n; ++q)
      {
        const auto entry = [&](const std::size_t d, const std::size_t k)
        { return d < dim && k < dim ? fields[(d * (1 + dim) + 1 + k) * n + q] : double(d == k); };
        const auto cofactor = [&](const std::size_t d, const std::size_t k)
        {
          return entry((d + 1) % 3, (k + 1) % 3) * entry((d + 2) % 3, (k + 2) % 3) -
                 entry((d + 1) % 3, (k + 2) % 3) * entry((d + 2) % 3, (k + 1) % 3);
        };
        const double determinant = entry(0, 0) * cofactor(0, 0) + entry(1, 0) * cofactor(1, 0) +
                                   entry(2, 0) * cofactor(2, 0);
        const double reciprocal = 1 / determinant;
#pragma GCC unroll 9
        for (std::size_t i = 0; i < dim * dim; ++i)
          inverse[i * n + q] = cofactor(i % dim, i / dim) * reciprocal;
        inverse[dim * dim * n + q] = determinant;
      }
    }

    Doubles invert(const unsigned dim, const Doubles &fields)
    {
      const std::size_t n = fields.size() / dim / (1 + dim);
      Doubles inverse((dim * dim + 1) * n);
      std::array{invert<1>, invert<2>, invert<3>}[dim - 1](fields.data(), n, inverse.data());
      return inverse;
    }

    /// For a geometry whose vertex 0 is the origin.
    bool is_affine(const Polynomial &geometry)
    {
      if (geometry.degree > 1 || is_simplex(geometry.shape))
        return geometry.degree == 1;
      for (unsigned v = 3; v < n_modes(geometry.shape, 1); ++v)
        for (unsigned d = 0; d < geometry.n_components; ++d)
          if (geometry(v, d) != geometry(v & 1, d) + geometry(v & 2, d) + geometry(v & 4, d))
            return false;
      return true;
    }
  } // namespace

  void Box::extend(const Position &x)
  {
    for (unsigned d = 0; d < 3; ++d)
    {
      lower[d] = std::min(lower[d], x[d]);
      upper[d] = std::max(upper[d], x[d]);
    }
  }

  bool Box::overlaps(const Box &other) const
  {
    for (unsigned d = 0; d < 3; ++d)
    {
      const double shared = std::min(upper[d], other.upper[d]) - std::max(lower[d], other.lower[d]);
      if (shared < 0 || (shared == 0 && lower[d] < upper[d] && other.lower[d] < other.upper[d]))
        return false;
    }
    return true;
  }

  double edge_length(const Polynomial &geometry, const unsigned direction)
  {
    return norm(geometry.at_vertex(0) -
                geometry.at_vertex(vertex_along(geometry.shape, direction)));
  }

  double aspect_ratio(const Polynomial &geometry)
  {
    double longest = 0;
    if (geometry.shape == Shape::tetrahedron)
    {
      double area = 0, volume = 0; // times 2 and 6
      for (unsigned v = 0; v < 4; ++v)
      {
        const auto edge = [&](const unsigned step)
        { return geometry.at_vertex((v + step) % 4) - geometry.at_vertex(v); };
        const Position normal = cross(edge(1), edge(2));
        longest = std::max({longest, norm(edge(1)), norm(edge(2))});
        area = std::max(area, norm(normal));
        volume = std::abs(dot(normal, edge(3)));
      }
      return longest * area / volume;
    }
    for (unsigned d = 0; d < dimension(geometry.shape); ++d)
      longest = std::max(longest, edge_length(geometry, d));
    return longest / thickness(geometry);
  }

  Box bounding_box(const Polynomial &geometry)
  {
    Box box{geometry.at_vertex(0), geometry.at_vertex(0)};
    for (unsigned v = 1; v < n_modes(geometry.shape, 1); ++v)
      box.extend(geometry.at_vertex(v));
    return box;
  }

  Box enclosing_box(const Polynomial &geometry)
  {
    Box box = bounding_box(geometry);
    const Doubles x =
      geometry.degree > 1 ? geometry.at({geometry.shape, 5, Rule::lattice}, false) : Doubles();
    for (std::size_t q = 0, n = x.size() / geometry.n_components; q < n; ++q)
      box.extend(point_of(x.data(), geometry.n_components, n, q));
    return box;
  }

  double thickness(const Polynomial &geometry)
  {
    double shortest = HUGE_VAL;
    for (unsigned axis = 0; axis < dimension(geometry.shape); ++axis)
      shortest = std::min(shortest, edge_length(geometry, axis));
    return shortest;
  }

  double round_off(const Polynomial &geometry)
  {
    double worst = 1;
    for (unsigned axis = 0; axis < dimension(geometry.shape); ++axis)
    {
      const Position origin = geometry.at_vertex(0),
                     edge = geometry.at_vertex(vertex_along(geometry.shape, axis)) - origin;
      const double offset = std::abs(edge[0] * origin[0]) + std::abs(edge[1] * origin[1]) +
                            std::abs(edge[2] * origin[2]);
      worst = std::max(worst, offset / dot(edge, edge));
    }
    return worst * std::numeric_limits<double>::epsilon();
  }

  Position just_inside(const Polynomial &geometry, const Position &unit)
  {
    const Position x = geometry.at(unit);
    return x + std::min(64 * round_off(geometry), 0.5) * (centre(geometry) - x);
  }

  Cut resolvable_cuts(const Polynomial &geometry)
  {
    const Position origin = geometry.at_vertex(0);
    Cut cuts = 0;
    for (unsigned axis = 0; axis < geometry.n_components; ++axis)
      for (unsigned d = 0; d < geometry.n_components; ++d)
        if (std::abs(geometry(vertex_along(geometry.shape, axis), d) - origin[d]) >
            1e-11 * std::abs(origin[d]))
          cuts |= 1U << axis;
    return cuts;
  }

  unsigned significant_degree(const Polynomial &geometry, const double size)
  {
    std::size_t n = geometry.coefficients.size();
    while (n > 1 && std::abs(geometry.coefficients[n - 1]) < size)
      --n;
    return basis(geometry.shape).modes[(n - 1) / geometry.n_components].degree;
  }

  void trim(Polynomial &geometry)
  {
    if (geometry.degree == 1)
      return;
    double size = dimension(geometry.shape) == 3 ? 1e-10 * thickness(geometry) : 0;
    for (const double coefficient : geometry.coefficients)
      size = std::max(size, 1e-14 * std::abs(coefficient));
    geometry.set_degree(significant_degree(geometry, size));
  }

  Position centre(const Polynomial &geometry)
  {
    return geometry.at(centroid(geometry.shape));
  }

  double determinant_at_centre(const Polynomial &geometry)
  {
    return invert(geometry.n_components, geometry.at({geometry.shape, 1}, true)).back();
  }

  double outward_sign(const Polynomial &cell, const unsigned face)
  {
    const ReferenceCell &reference = reference_cell(cell.shape);
    const Position normal =
      normal_to(reference.embedding(reference.faces[face]).axes, reference.dim - 1);
    const bool is_outward = dot(normal, reference.normals[face]) > 0;
    return is_outward == (determinant_at_centre(cell) > 0) ? 1 : -1;
  }

  Position stretched_normal(const Polynomial &geometry, const Position &unit, const unsigned face)
  {
    const std::size_t dim = geometry.n_components;
    const Doubles jet = geometry.jet(unit);
    std::array<Position, 3> axes = Embedding().axes;
    for (std::size_t k = 0; k < dim; ++k)
      for (std::size_t d = 0; d < dim; ++d)
        axes[k][d] = jet[d * (1 + dim) + 1 + k];
    Position normal{};
    for (std::size_t k = 0; k < dim; ++k)
      normal = normal + reference_cell(geometry.shape).normals[face][k] *
                          cross(axes[(k + 1) % 3], axes[(k + 2) % 3]);
    return std::copysign(1., dot(axes[0], cross(axes[1], axes[2]))) * normal;
  }

  Doubles with_normals(const Polynomial &face, const double sign, const Rule &rule)
  {
    const unsigned dim = dimension(face.shape);
    const Doubles fields = face.at(rule, true);
    Doubles x = face.at(rule, false);
    const std::size_t n = x.size() / face.n_components;
    x.resize(2 * x.size());
    for (std::size_t q = 0; q < n; ++q)
    {
      const Position normal = normal_to(tangents_at(fields, dim, n, q), dim);
      for (std::size_t d = 0; d <= dim; ++d)
        x[(dim + 1 + d) * n + q] = sign * normal[d] / norm(normal);
    }
    return x;
  }

  void to_physical(const Doubles &geometry, const unsigned dim, Doubles &fields)
  {
    const Doubles inverse = invert(dim, geometry);
    const std::size_t n = geometry.size() / dim / (1 + dim);
    for (std::size_t first = n; first < fields.size(); first += (1 + dim) * n)
      for (std::size_t q = 0; q < n; ++q)
      {
        Position gradient{};
        for (std::size_t k = 0; k < dim; ++k)
          for (std::size_t d = 0; d < dim; ++d)
            gradient[d] += fields[first + k * n + q] * inverse[(k * dim + d) * n + q];
        for (std::size_t d = 0; d < dim; ++d)
          fields[first + d * n + q] = gradient[d];
      }
  }

  Position newton_step(const Polynomial &geometry, const Position &unit, const Position &x)
  {
    const unsigned dim = geometry.n_components;
    const Doubles fields = geometry.jet(unit);
    const Doubles inverse = invert(dim, fields);
    Position step{};
    for (std::size_t k = 0; k < dim; ++k)
      for (std::size_t d = 0; d < dim; ++d)
        step[k] += inverse[k * dim + d] * (x[d] - fields[d * (1 + dim)]);
    return step;
  }

  MappedPoints::MappedPoints(const Polynomial &geometry, const Rule &rule, const double sign)
    : rule(rule), space_dim(geometry.n_components), size(quadrature(rule).points.size()),
      x(sign == 0 ? geometry.at(rule, false) : with_normals(geometry, sign, rule)),
      weights(quadrature(rule).weights)
  {
    const Polynomial shifted = geometry.without_offset();
    affine = is_affine(shifted);

    const unsigned dim = dimension(geometry.shape);
    const std::size_t n = affine ? 1 : size;
    Doubles fields = affine ? Doubles(std::size_t(space_dim) * (1 + dim)) : geometry.at(rule, true);
    for (unsigned d = 0; d < space_dim && affine; ++d)
      for (unsigned k = 0; k < dim; ++k)
        fields[d * (1 + dim) + 1 + k] = shifted(vertex_along(geometry.shape, k), d);

    Doubles determinants;
    if (dim == space_dim)
    {
      inverse = invert(dim, fields);
      determinants.assign(inverse.end() - long(n), inverse.end());
      inverse.resize(inverse.size() - n);
    }
    for (std::size_t q = 0; q < n && dim < space_dim; ++q)
      determinants.push_back(surface_element(tangents_at(fields, dim, n, q), dim));

    std::size_t n_positive = 0, n_negative = 0;
    for (const double determinant : determinants)
    {
      n_positive += determinant > 0;
      n_negative += determinant < 0;
    }
    for (std::size_t q = 0; q < size; ++q)
      weights[q] *= std::abs(determinants[affine ? 0 : q]);
    measure = sum(weights);
    folded = n_positive < n && n_negative < n;
  }

  MappedPoints MappedPoints::mean() const
  {
    MappedPoints result{};
    std::tie(result.rule, result.space_dim, result.size) = std::tuple(rule, space_dim, 1);
    result.weights = {result.measure = measure};
    result.affine = true;
    for (std::size_t k = 0; k < std::size_t(space_dim) * space_dim; ++k)
      result.inverse.push_back(affine ? inverse[k]
                                      : dot(&inverse[k * size], weights.data(), size) / measure);
    return result;
  }
} // namespace hpmin::internal
