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

  inline double norm(const Position &a)
  {
    return std::sqrt(dot(a, a));
  }
} // namespace hpmin::internal
