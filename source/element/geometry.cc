#include "element/geometry.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hpmin::internal
{
  namespace
  {
    using Columns = std::array<Position, 3>;

    Position cross(const Position &a, const Position &b)
    {
      return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
    }

    double length(const Position &a)
    {
      return std::sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2]);
    }

    /// The measure that `dim` tangents span in a space of more dimensions.
    double surface_element(const Columns &tangents, const unsigned dim)
    {
      return dim == 0 ? 1 : length(dim == 1 ? tangents[0] : cross(tangents[0], tangents[1]));
    }

    /// Returns the determinant. Entry (k, d) of the inverse goes to inverse[(k * dim + d) *
    /// stride].
    double invert(Columns tangents, const unsigned dim, double *inverse, const std::size_t stride)
    {
      for (unsigned d = dim; d < 3; ++d)
        tangents[d][d] = 1;
      const Columns rows = {cross(tangents[1], tangents[2]), cross(tangents[2], tangents[0]),
                            cross(tangents[0], tangents[1])};
      const double determinant =
        rows[0][0] * tangents[0][0] + rows[0][1] * tangents[0][1] + rows[0][2] * tangents[0][2];
      const double reciprocal = 1 / determinant;
      for (unsigned k = 0; k < dim; ++k)
        for (unsigned d = 0; d < dim; ++d)
          inverse[(k * dim + d) * stride] = rows[k][d] * reciprocal;
      return determinant;
    }

    /// For a geometry whose vertex 0 is the origin.
    bool is_affine(const Polynomial &geometry)
    {
      if (geometry.degree > 1 || geometry.shape == Shape::triangle)
        return geometry.degree == 1;
      for (unsigned v = 3; v < n_modes(geometry.shape, 1); ++v)
        for (unsigned d = 0; d < geometry.n_components; ++d)
          if (geometry(v, d) != geometry(v & 1, d) + geometry(v & 2, d) + geometry(v & 4, d))
            return false;
      return true;
    }
  } // namespace

  double Box::diameter() const
  {
    return length({upper[0] - lower[0], upper[1] - lower[1], upper[2] - lower[2]});
  }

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

  Box bounding_box(const Polynomial &geometry)
  {
    Box box{geometry.at_vertex(0), geometry.at_vertex(0)};
    for (unsigned v = 1; v < n_modes(geometry.shape, 1); ++v)
      box.extend(geometry.at_vertex(v));
    return box;
  }

  double thickness(const Polynomial &geometry)
  {
    double shortest = HUGE_VAL;
    for (unsigned axis = 0; axis < dimension(geometry.shape); ++axis)
      shortest =
        std::min(shortest, Box{geometry.at_vertex(0), geometry.at_vertex(1U << axis)}.diameter());
    return shortest;
  }

  double round_off(const Polynomial &geometry)
  {
    double worst = 1;
    for (unsigned axis = 0; axis < dimension(geometry.shape); ++axis)
    {
      double length_squared = 0, offset_times_length = 0;
      for (unsigned d = 0; d < geometry.n_components; ++d)
      {
        const double step = geometry(1U << axis, d) - geometry(0, d);
        length_squared += step * step;
        offset_times_length += std::abs(step * geometry(0, d));
      }
      worst = std::max(worst, offset_times_length / length_squared);
    }
    return worst * std::numeric_limits<double>::epsilon();
  }

  Position centre(const Polynomial &geometry)
  {
    const double middle = geometry.shape == Shape::triangle ? 1. / 3 : 0.5;
    return geometry.at({middle, middle, middle});
  }

  Position newton_step(const Polynomial &geometry, const Position &unit, const Position &x)
  {
    const unsigned dim = geometry.n_components;
    const Doubles modes = evaluate_modes(geometry.shape, geometry.degree, unit);
    const std::size_t n = modes.size() / (1 + dim);
    Position miss = x, step{};
    Columns tangents{};
    for (std::size_t m = 0; m < n; ++m)
      for (unsigned d = 0; d < dim; ++d)
      {
        miss[d] -= geometry(m, d) * modes[m];
        for (unsigned k = 0; k < dim; ++k)
          tangents[k][d] += geometry(m, d) * modes[(1 + k) * n + m];
      }
    std::array<double, 9> inverse{};
    invert(tangents, dim, inverse.data(), 1);
    for (unsigned k = 0; k < dim; ++k)
      for (unsigned d = 0; d < dim; ++d)
        step[k] += inverse[k * dim + d] * miss[d];
    return step;
  }

  MappedPoints::MappedPoints(const Polynomial &geometry, const Rule &rule)
    : rule(rule), space_dim(geometry.n_components), size(quadrature(rule).points.size()),
      x(geometry.at(rule, false)), weights(quadrature(rule).weights)
  {
    const Polynomial shifted = geometry.without_offset();
    affine = is_affine(shifted);

    const unsigned dim = dimension(geometry.shape);
    const std::size_t n = affine ? 1 : size;
    const Doubles fields = affine ? Doubles() : geometry.at(rule, true);
    inverse.resize(dim == space_dim ? n * dim * dim : 0);
    double smallest = HUGE_VAL, largest = -HUGE_VAL;
    for (std::size_t q = 0; q < n; ++q)
    {
      Columns tangents{};
      for (unsigned k = 0; k < dim; ++k)
        for (unsigned d = 0; d < space_dim; ++d)
          tangents[k][d] = affine ? shifted(1U << k, d) : fields[(d * (1 + dim) + 1 + k) * n + q];
      const double determinant =
        dim == space_dim ? invert(tangents, dim, &inverse[q], n) : surface_element(tangents, dim);
      smallest = std::min(smallest, determinant);
      largest = std::max(largest, determinant);
      for (std::size_t i = q; i < (affine ? size : q + 1); ++i)
        weights[i] *= std::abs(determinant);
    }
    measure = sum(weights);
    folded = !(smallest > 0 || largest < 0);
  }

  Position MappedPoints::position(const std::size_t q) const
  {
    Position result{};
    for (unsigned d = 0; d < space_dim; ++d)
      result[d] = x[d * size + q];
    return result;
  }
} // namespace hpmin::internal
