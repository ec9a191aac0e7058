#pragma once

#include <hpmin/settings.h>

namespace hpmin::internal
{
  /// Such as "163.3 +- 0.4". The error is rounded up to two digits, or to one from 3 on, and the
  /// value ends where that does.
  std::string with_error(double value, double error);

  /// "(x, y)", without what round-off has left of a zero.
  std::string describe_place(const Measurement &measurement);

  /// Its value with its error, or that it has no limit, and its place if it has one.
  std::string describe(const Measurement &measurement);

  /// The root of an eigenvalue over 2 pi, with its error.
  std::string describe_frequency(const Measurement &eigenvalue);
} // namespace hpmin::internal
