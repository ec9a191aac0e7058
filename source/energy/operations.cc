#include "energy/operations.h"

#include <algorithm>
#include <cmath>

// glibc has vector versions of these functions, but announces them only under -ffast-math, which
// would also remove our checks for NaN.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#if __GLIBC_PREREQ(2, 35)
#define HPMIN_VECTORISED(...)                                                                      \
  extern "C" __attribute__((simd("notinbranch"))) double __VA_ARGS__ noexcept
HPMIN_VECTORISED(exp(double));
HPMIN_VECTORISED(log(double));
HPMIN_VECTORISED(tan(double));
HPMIN_VECTORISED(sin(double));
HPMIN_VECTORISED(cos(double));
HPMIN_VECTORISED(atan(double));
HPMIN_VECTORISED(tanh(double));
HPMIN_VECTORISED(pow(double, double));
HPMIN_VECTORISED(atan2(double, double));
#endif
#endif

namespace hpmin::internal
{
  namespace
  {
    template <typename Function>
    void fill(double *result, const std::size_t n, const Function &function)
    {
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i)
        result[i] = function(i);
    }

    /// Roots and products are several times as fast as pow(). Quarters are common, as a power of a
    /// length is half that of its square.
    void fixed_power(const double exponent, const std::size_t n, const double *a, double *result)
    {
      const double size = std::abs(exponent), fraction = size - std::floor(size);
      if (size > 8 || 4 * size != std::round(4 * size))
        return fill(result, n, [=](std::size_t i) { return std::pow(a[i], exponent); });

      if (fraction == 0)
        std::fill_n(result, n, 1.);
      else
        fill(result, n, [=](std::size_t i) { return std::sqrt(a[i]); });
      if (fraction == 0.25)
        fill(result, n, [=](std::size_t i) { return std::sqrt(result[i]); });
      else if (fraction == 0.75)
        fill(result, n, [=](std::size_t i) { return std::sqrt(result[i]) * result[i]; });
      for (unsigned k = 1; k <= size; ++k)
        fill(result, n, [=](std::size_t i) { return result[i] * a[i]; });
      if (exponent < 0)
        fill(result, n, [=](std::size_t i) { return 1 / result[i]; });
    }
  } // namespace

  void apply(const Operation operation, const double number, const std::size_t n,
             const std::array<const double *, 3> &arguments, double *result, const Tables &tables)
  {
    const double *const a = arguments[0], *const b = arguments[1], *const c = arguments[2];

#define HPMIN_CASE(name, expression)                                                               \
  case Operation::name:                                                                            \
    return fill(result, n, [=](const std::size_t i) -> double { return expression; })

    switch (operation)
    {
      HPMIN_CASE(negate, -a[i]);
      HPMIN_CASE(sign, a[i] < 0 ? -1 : 1); // with 1 at 0, abs(u)^2 keeps its second derivative
      HPMIN_CASE(abs, std::abs(a[i]));
      HPMIN_CASE(sqrt, std::sqrt(a[i]));
      HPMIN_CASE(log, std::log(a[i]));
      HPMIN_CASE(sin, std::sin(a[i]));
      HPMIN_CASE(cos, std::cos(a[i]));
      HPMIN_CASE(tan, std::tan(a[i]));
      HPMIN_CASE(asin, std::asin(a[i]));
      HPMIN_CASE(acos, std::acos(a[i]));
      HPMIN_CASE(atan, std::atan(a[i]));
      HPMIN_CASE(sinh, std::sinh(a[i]));
      HPMIN_CASE(cosh, std::cosh(a[i]));
      HPMIN_CASE(tanh, std::tanh(a[i]));
      HPMIN_CASE(add, a[i] + b[i]);
      HPMIN_CASE(subtract, a[i] - b[i]);
      HPMIN_CASE(multiply, a[i] * b[i]);
      HPMIN_CASE(divide, a[i] / b[i]);
      HPMIN_CASE(power, std::pow(a[i], b[i]));
      HPMIN_CASE(atan2, std::atan2(a[i], b[i]));
      HPMIN_CASE(min, a[i] <= b[i] ? a[i] : b[i]);
      HPMIN_CASE(max, b[i] <= a[i] ? a[i] : b[i]);
      HPMIN_CASE(less, a[i] < b[i]);
      HPMIN_CASE(less_equal, a[i] <= b[i]);
      HPMIN_CASE(equal, a[i] == b[i]);
      HPMIN_CASE(not_equal, a[i] != b[i]);
      HPMIN_CASE(logical_and, a[i] != 0 && b[i] != 0);
      HPMIN_CASE(logical_or, a[i] != 0 || b[i] != 0);
      HPMIN_CASE(select, a[i] != 0 ? b[i] : c[i]);
      case Operation::polar_angle: // adding 0 turns -0 into 0
        fill(result, n, [=](std::size_t i) { return std::atan2(a[i] + 0., b[i] + 0.); });
        return fill(result, n,
                    [=](std::size_t i) { return result[i] + (a[i] < 0 ? 2 * M_PI : 0); });
      case Operation::exp: // the vector version is ten times slower where it underflows
        fill(result, n, [=](std::size_t i) { return a[i] < -700 ? 0 : a[i]; });
        fill(result, n, [=](std::size_t i) { return std::exp(result[i]); });
        return fill(result, n, [=](std::size_t i) { return a[i] < -700 ? 0 : result[i]; });
      case Operation::fixed_power:
        return fixed_power(number, n, a, result);
      case Operation::look_up:
        return (void)std::transform(a, a + n, result,
                                    [&, lookup = Lookup::from(number)](const double x)
                                    { return (*tables[lookup.table])(lookup.order, x); });
      case Operation::parameter:
      case Operation::step:
      case Operation::known:
        return void(std::fill_n(result, n, NAN));
      case Operation::constant:
      case Operation::variable:
      case Operation::jump: // that of a constant
        std::fill_n(result, n, number);
    }
#undef HPMIN_CASE
  }
} // namespace hpmin::internal
