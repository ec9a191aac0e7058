#pragma once

// Functions that are data to a problem, though they come from a solve.

#include <memory>

namespace hpmin::internal
{
  struct Enclosure;
  struct Polynomial;

  /// A value or a first derivative of a known function.
  struct KnownEntry
  {
    /// The slots of a problem's own solution. Those of other runs follow.
    enum Slot : unsigned
    {
      previous,
      frozen,
      first_other
    };

    /// The way in which a node holds it.
    double number() const { return (slot * 8 + component) * 4 + derivative; }

    static KnownEntry from(const double number)
    {
      return {unsigned(number) / 32, unsigned(number) / 4 % 8, unsigned(number) % 4};
    }

    unsigned slot, component;
    unsigned derivative; ///< 0 for the value, or 1 plus a direction
  };

  /// A solution that every rank can evaluate anywhere. Threads may use it at once.
  class Known
  {
  public:
    virtual ~Known() = default;

    /// At n points, whose coordinates are fields that start `stride` apart.
    virtual void evaluate(const KnownEntry &entry, std::size_t n, const double *x,
                          std::size_t stride, double *values) const = 0;

    /// On a region with these coordinates. See IntervalProgram::evaluate() for the rest.
    virtual Enclosure enclose(const KnownEntry &entry, const Enclosure *coordinates,
                              unsigned n_points, const Polynomial *geometry) const = 0;
  };

  /// Compiled formulas read a known function from here, so it can change between their uses. An
  /// empty slot stands for zero.
  struct KnownSlot
  {
    std::shared_ptr<const Known> function;
  };
} // namespace hpmin::internal
