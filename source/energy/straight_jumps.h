#pragma once

#include "element/shape.h"
#include "energy/expression.h"

namespace hpmin::internal
{
  /// A function of the position. Where it is zero, it stands for a line or a plane.
  struct LinearFunction
  {
    double operator()(const Position &x) const { return dot(slopes, x) + offset; }

    bool operator==(const LinearFunction &other) const
    {
      return slopes == other.slopes && offset == other.offset;
    }

    Position slopes;
    double offset;
  };

  /// The lines or planes on which a formula may jump, as far as its conditions are made of linear
  /// functions of the position, `abs`, `min` and `max`. One may come twice.
  std::vector<LinearFunction> straight_jumps(const ExpressionGraph &graph, Expression formula);
} // namespace hpmin::internal
