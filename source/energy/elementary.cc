#include "energy/elementary.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    double distance_from_zero(const Interval &a)
    {
      return std::max({a.lower(), -a.upper(), 0.});
    }

    /// See Behaviour::reach.
    double reach_of_pole(const Interval &a)
    {
      return zero_in(a) ? HUGE_VAL : distance_from_zero(a);
    }

    Interval power_of(const Interval &a, const double exponent)
    {
      if (exponent == 0)
        return 1.;
      if (exponent == std::round(exponent) && std::abs(exponent) < 1e6)
        return pow(a, int(exponent));
      return Interval::hull(std::pow(std::max(a.lower(), 0.), exponent),
                            std::pow(std::max(a.upper(), 0.), exponent));
    }

    Behaviour of_power(const Interval &a, const double exponent)
    {
      // A high power is like an exponential function.
      const bool is_polynomial = exponent > 0 && exponent == std::round(exponent);
      const double steepness = exponent > 1 ? 2 * norm(a) / exponent : HUGE_VAL;
      const double pole = is_polynomial ? HUGE_VAL : reach_of_pole(a) / std::max(1., -exponent / 4);
      return {power_of(a, exponent), exponent * power_of(a, exponent - 1),
              std::min(steepness, pole)};
    }

    Interval cosine_of(const Interval &a)
    {
      return width(a) < 2 * M_PI ? cos(a) : Interval(-1., 1.);
    }
  } // namespace

  Behaviour behaviour(const Operation operation, const double number, const Interval &a)
  {
    switch (operation)
    {
      case Operation::exp:
        return {exp(a), exp(a), 1};
      case Operation::sin:
        return {cosine_of(a - M_PI_2), cosine_of(a), 1, true};
      case Operation::cos:
        return {cosine_of(a), cosine_of(a + M_PI_2), 1, true};
      case Operation::sinh:
        return {sinh(a), cosh(a), 1};
      case Operation::cosh:
        return {cosh(a), sinh(a), 1};
      case Operation::tanh:
        return {tanh(a), 1. - square(tanh(a)), std::hypot(distance_from_zero(a), M_PI_2), true};
      case Operation::atan:
        return {atan(a), 1. / (1. + square(a)), std::hypot(distance_from_zero(a), 1.), true};
      case Operation::log:
        return {log(a), 1. / a, reach_of_pole(a)};
      case Operation::asin:
        return {asin(a), power_of(1. - square(a), -0.5), reach_of_pole(1. - abs(a))};
      case Operation::acos:
        return {acos(a), -power_of(1. - square(a), -0.5), reach_of_pole(1. - abs(a))};
      default:
        return of_power(a, operation == Operation::sqrt ? 0.5 : number);
    }
  }

  std::pair<Interval, bool> angles(const Interval &y, const Interval &x, const double cut)
  {
    const double offset = cut > 0 ? M_PI : 0;
    const Interval along = -cut * x;
    if (y.lower() < 0 && y.upper() > 0 && along.lower() < 0)
      return {offset + Interval(-M_PI, M_PI), true};

    // The angle from the other half of the axis is continuous here, and extreme at corners.
    double least = HUGE_VAL, greatest = -HUGE_VAL;
    for (const double across : {y.lower(), y.upper()})
      for (const double end : {along.lower(), along.upper()})
        if (across != 0 || end != 0)
        {
          const double side = across != 0 ? across : y.lower() < 0 ? -0. : 0.;
          const double angle = offset + std::atan2(-cut * side, end);
          least = std::min(least, angle);
          greatest = std::max(greatest, angle);
        }
    return {least <= greatest ? Interval(least, greatest) : Interval(0.), false};
  }
} // namespace hpmin::internal
