#pragma once

#include "element/mode_set.h"

namespace hpmin::internal
{
  /// The energy of a reference solution on one cell, split among the modes so that the least error
  /// in a set of them is the sum over those that it lacks.
  class ModeErrors
  {
  public:
    /// `energies` goes with the modes of a set that has one degree in all directions. `rest` is
    /// what none of them holds.
    ModeErrors(const ModeSet &largest, Doubles energies, double rest);

    /// The least error in a set of the same family, up to the largest.
    double left_by(const ModeSet &set) const;

    /// The same for the set that has a degree in all directions.
    double operator[](const unsigned degree) const { return by_degree[degree]; }

    /// What the highest degree takes away.
    double last_step() const { return by_degree.end()[-2] - by_degree.back(); }

    /// The energy of the modes that a hypercube's set lacks. Each mode counts mostly for the
    /// directions in which it is highest, relative to the set's degrees.
    Position by_direction(const ModeSet &set) const;

    void scale(double factor);

    /// Those of another function, for the same set.
    void add(const ModeErrors &other);

  private:
    const ModeSet *largest;
    Doubles energies, by_degree;
  };
} // namespace hpmin::internal
