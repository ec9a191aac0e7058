#pragma once

#include <array>
#include <cmath>

namespace hpmin::internal
{
  /// A point or a vector. Unused coordinates are zero.
  using Position = std::array<double, 3>;

  inline Position operator+(const Position &a, const Position &b)
  {
    return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
  }

  inline Position operator*(const double factor, const Position &a)
  {
    return {factor * a[0], factor * a[1], factor * a[2]};
  }

  inline Position operator-(const Position &a, const Position &b)
  {
    return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  }

  inline double dot(const Position &a, const Position &b)
  {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }

  inline Position cross(const Position &a, const Position &b)
  {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
  }

  /// The rows of the inverse of a matrix with these columns. They are zero if it has none.
  inline std::array<Position, 3> inverse_of_columns(const std::array<Position, 3> &columns)
  {
    std::array<Position, 3> rows{};
    for (unsigned d = 0; d < 3; ++d)
      rows[d] = cross(columns[(d + 1) % 3], columns[(d + 2) % 3]);
    const double determinant = dot(rows[0], columns[0]);
    for (Position &row : rows)
      row = (std::abs(determinant) > 0 ? 1 / determinant : 0) * row;
    return rows;
  }

  inline Position times(const std::array<Position, 3> &rows, const Position &x)
  {
    return {dot(rows[0], x), dot(rows[1], x), dot(rows[2], x)};
  }

  inline double norm(const Position &a)
  {
    return std::sqrt(dot(a, a));
  }
} // namespace hpmin::internal
