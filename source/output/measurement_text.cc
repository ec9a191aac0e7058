#include "output/measurement_text.h"

#include "base/text.h"
#include "element/shape.h"

#include <iomanip>

namespace hpmin::internal
{
  namespace
  {
    int exponent_of(const double number)
    {
      return int(std::floor(std::log10(std::abs(number)) + 1e-13));
    }

    /// A multiple of a power of ten, down to that digit.
    std::string down_to(const int last, const double number, const bool is_plain)
    {
      if (is_plain)
        return concat(std::fixed, std::setprecision(-last), number + 0.);
      return number == 0
               ? "0"
               : concat(std::scientific, std::setprecision(exponent_of(number) - last), number);
    }
  } // namespace

  std::string with_error(const double value, double error)
  {
    if (!(error > 0) || !std::isfinite(value + error))
      return concat(std::setprecision(error == 0 ? 15 : 4), value);
    error = std::max({error, 1e-15 * std::abs(value), 1e-300});
    const int last = exponent_of(error / 3);
    const double unit = std::pow(10., last);
    const double rounded = std::round(value / unit) * unit,
                 bound = std::ceil(error / unit - 1e-9) * unit;
    const bool is_plain = last <= 0 && std::max(std::abs(rounded), bound) >= 1e-3;
    return concat(down_to(last, rounded, is_plain), " +- ",
                  down_to(last, bound, is_plain && last >= -4));
  }

  std::string describe_place(const Measurement &measurement)
  {
    Position x{};
    std::copy(measurement.place.begin(), measurement.place.end(), x.begin());
    const double size = norm(x);
    for (double &coordinate : x)
      coordinate = std::abs(coordinate) > 1e-12 * size ? coordinate : 0;
    return describe(x, measurement.place.size());
  }

  std::string describe_frequency(const Measurement &eigenvalue)
  {
    const auto frequency = [](const double value)
    { return std::sqrt(std::max(value, 0.)) / (2 * M_PI); };
    const double own = frequency(eigenvalue.value);
    return with_error(own, own - frequency(eigenvalue.value - eigenvalue.estimate));
  }

  std::string describe(const Measurement &measurement)
  {
    const std::string place = measurement.place.empty() ? "" : " at " + describe_place(measurement);
    if (std::isinf(measurement.estimate) && std::isfinite(measurement.value))
      return "no limit" + place;
    if (!std::isfinite(measurement.value))
      return "nan";
    return with_error(measurement.value, measurement.estimate) + place;
  }
} // namespace hpmin::internal
