#pragma once

// Not part of the API. The numbers with which a generic density is differentiated.

#include <deal.II/base/numbers.h>
#include <deal.II/base/template_constraints.h>

#include <Sacado_Fad_SFad.hpp>
#include <Sacado_Traits.hpp>

#include <cmath>

namespace hpmin::detail
{
  /**
   * A Sacado number whose operations return values. Sacado's own return expression templates that
   * refer to their operands, and these dangle when a generic lambda returns one.
   */
  template <typename Fad>
  struct Dual
  {
    Dual(const double constant = 0) : fad(constant) {}

    template <typename Expression>
    static Dual from(const Expression &expression)
    {
      Dual result;
      result.fad = expression;
      return result;
    }

    double value() const { return Sacado::ScalarValue<Fad>::eval(fad); }

    friend Dual operator+(const Dual &a) { return a; }
    friend Dual operator-(const Dual &a) { return from(-a.fad); }

#define HPMIN_ARITHMETIC(symbol, assignment)                                                       \
  friend Dual operator symbol(const Dual &a, const Dual &b)                                        \
  {                                                                                                \
    return from(a.fad symbol b.fad);                                                               \
  }                                                                                                \
  friend Dual operator symbol(const double a, const Dual &b)                                       \
  {                                                                                                \
    return from(a symbol b.fad);                                                                   \
  }                                                                                                \
  friend Dual operator symbol(const Dual &a, const double b)                                       \
  {                                                                                                \
    return from(a.fad symbol b);                                                                   \
  }                                                                                                \
  Dual &operator assignment(const Dual &b)                                                         \
  {                                                                                                \
    return *this = *this symbol b;                                                                 \
  }
    HPMIN_ARITHMETIC(+, +=)
    HPMIN_ARITHMETIC(-, -=)
    HPMIN_ARITHMETIC(*, *=)
    HPMIN_ARITHMETIC(/, /=)
#undef HPMIN_ARITHMETIC

#define HPMIN_COMPARISON(symbol)                                                                   \
  friend bool operator symbol(const Dual &a, const Dual &b)                                        \
  {                                                                                                \
    return a.value() symbol b.value();                                                             \
  }
    HPMIN_COMPARISON(<)
    HPMIN_COMPARISON(<=)
    HPMIN_COMPARISON(>)
    HPMIN_COMPARISON(>=)
    HPMIN_COMPARISON(==)
    HPMIN_COMPARISON(!=)
#undef HPMIN_COMPARISON

    Fad fad;
  };

  template <typename Fad>
  Dual<Fad> pow(const Dual<Fad> &base, const double exponent)
  {
    // Sacado's power has no derivatives at zero, where a square has a perfectly good second one.
    if (exponent == 1 || exponent == 2)
      return exponent == 1 ? base : base * base;
    return Dual<Fad>::from(pow(base.fad, exponent));
  }

  template <typename Fad>
  Dual<Fad> pow(const Dual<Fad> &base, const Dual<Fad> &exponent)
  {
    return Dual<Fad>::from(pow(base.fad, exponent.fad));
  }

  template <typename Fad>
  Dual<Fad> abs(const Dual<Fad> &a)
  {
    return a.value() < 0 ? -a : a;
  }
} // namespace hpmin::detail

// Like Sacado and deal.II, we let std::sqrt and its kin take our numbers.
#define HPMIN_FUNCTION(name)                                                                       \
  namespace hpmin::detail                                                                          \
  {                                                                                                \
    template <typename Fad>                                                                        \
    Dual<Fad> name(const Dual<Fad> &a)                                                             \
    {                                                                                              \
      return Dual<Fad>::from(name(a.fad));                                                         \
    }                                                                                              \
  }                                                                                                \
  namespace std                                                                                    \
  {                                                                                                \
    using hpmin::detail::name;                                                                     \
  }
HPMIN_FUNCTION(sqrt)
HPMIN_FUNCTION(exp)
HPMIN_FUNCTION(log)
HPMIN_FUNCTION(sin)
HPMIN_FUNCTION(cos)
HPMIN_FUNCTION(tan)
HPMIN_FUNCTION(asin)
HPMIN_FUNCTION(acos)
HPMIN_FUNCTION(atan)
HPMIN_FUNCTION(sinh)
HPMIN_FUNCTION(cosh)
HPMIN_FUNCTION(tanh)
#undef HPMIN_FUNCTION

namespace std
{
  using hpmin::detail::abs;
  using hpmin::detail::pow;
} // namespace std

namespace dealii
{
  template <typename Fad>
  struct EnableIfScalar<hpmin::detail::Dual<Fad>>
  {
    using type = hpmin::detail::Dual<Fad>;
  };
} // namespace dealii
