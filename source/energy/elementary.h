#pragma once

// The elementary functions on intervals.

#include "energy/expression.h"

#include <boost/numeric/interval.hpp>

namespace hpmin::internal
{
  /// It leaves the processor's rounding mode alone, so its ends are right up to round-off.
  using Interval =
    boost::numeric::interval<double,
                             boost::numeric::interval_lib::policies<
                               boost::numeric::interval_lib::save_state_nothing<
                                 boost::numeric::interval_lib::rounded_transc_exact<double>>,
                               boost::numeric::interval_lib::checking_base<double>>>;

  /// All numbers, in place of an interval that is empty or has an end that is no number.
  inline Interval or_whole(const Interval &range)
  {
    const bool is_sound =
      range.lower() <= range.upper() && range.lower() < HUGE_VAL && range.upper() > -HUGE_VAL;
    return is_sound ? range : Interval::whole();
  }

  /// What a smooth function of one argument does on a range.
  struct Behaviour
  {
    Interval value, slope;

    /// The length on which it changes its character: a radian, or the distance to the nearest pole
    /// in the complex plane. A power whose pole is in the range looks the same on all scales, so it
    /// hides from no rule, and that pole does not count.
    double reach;

    /// It has waves or a front, which lie anywhere in the range. Otherwise it is steep at an end.
    bool turns_inside = false;
  };

  /// `number` is the exponent of a fixed power.
  Behaviour behaviour(Operation operation, double number, const Interval &argument);

  /// The range of the angle of (x, y), and whether it jumps there. It does so on the half of the x
  /// axis that has the sign of `cut`.
  std::pair<Interval, bool> angles(const Interval &y, const Interval &x, double cut);
} // namespace hpmin::internal
