#pragma once

// A hypercube can have another degree in each direction. "The" degree of a cell is the highest.

#include "element/shape.h"

#include <algorithm>

namespace hpmin::internal
{
  /// By direction. Those that the shape lacks have 0.
  using Degrees = std::array<std::uint8_t, 3>;

  /// By how much each direction is below the highest degree. They are all 0 on most cells.
  using Lags = std::array<std::uint8_t, 3>;

  inline unsigned highest(const Degrees &degrees)
  {
    return *std::max_element(degrees.begin(), degrees.end());
  }

  inline Degrees degrees_of(const Shape shape, const unsigned degree, const Lags &lags = {})
  {
    Degrees degrees{};
    for (unsigned d = 0; d < dimension(shape); ++d)
      degrees[d] = degree - lags[d];
    return degrees;
  }

  inline Lags lags_of(const Degrees &degrees)
  {
    Lags lags{};
    for (unsigned d = 0; d < 3; ++d)
      lags[d] = degrees[d] > 0 ? highest(degrees) - degrees[d] : 0;
    return lags;
  }

  /// Some steps higher in some directions, or with negative steps lower.
  inline Degrees stepped(Degrees degrees, const Cut directions, const int steps)
  {
    for (unsigned d = 0; d < 3; ++d)
      degrees[d] += directions >> d & 1 ? steps : 0;
    return degrees;
  }

  /// The directions in which one cell's degrees are below another's.
  inline Cut directions_below(const Degrees &degrees, const Degrees &other)
  {
    Cut directions = 0;
    for (unsigned d = 0; d < 3; ++d)
      directions |= Cut(degrees[d] < other[d]) << d;
    return directions;
  }

  /// The lower of two degrees in each direction.
  inline Degrees lower_of(const Degrees &a, const Degrees &b)
  {
    return {std::min(a[0], b[0]), std::min(a[1], b[1]), std::min(a[2], b[2])};
  }

  inline Degrees higher_of(const Degrees &a, const Degrees &b)
  {
    return {std::max(a[0], b[0]), std::max(a[1], b[1]), std::max(a[2], b[2])};
  }
} // namespace hpmin::internal
