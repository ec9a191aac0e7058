#pragma once

#include "space/cell.h"

#include <algorithm>

namespace hpmin::internal
{
  /// The child at whose outer vertex the solution seems to be singular, if a cell is to be split in
  /// all directions. On a hypercube, that vertex has the same number.
  inline std::optional<unsigned> singular_vertex(const Shape shape, const Indicator &indicator,
                                                 const Refinement &refinement)
  {
    // A singular edge leaves at most half of the detail in one child.
    constexpr double least_share = 0.7001;
    const auto largest = std::max_element(indicator.shares.begin(), indicator.shares.end());
    if (refinement.cut == reference_cell(shape).full_cut() && *largest > least_share)
      return unsigned(largest - indicator.shares.begin());
    return std::nullopt;
  }
} // namespace hpmin::internal
