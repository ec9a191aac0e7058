#pragma once

// From the enclosures of formulas to what an integration must know.

#include "energy/enclosure.h"
#include "integrals/subdivision.h"

namespace hpmin::internal
{
  /// What a function may hide from the Gauss points of a region.
  struct Hint
  {
    /// Joins that of another term. The larger one decides, unless they are alike.
    void add(const Hint &other);

    double size = 0; ///< a bound on its mean distance from a tame function, see Enclosure
    Cut cut = 0;     ///< the directions in which halving helps
  };

  /// A function that is tame on a region is so on its parts. An empty guide never has a hint.
  using Guide = std::function<Hint(const Region &)>;

  /// That of a function times a factor, or with `squared` that of its square.
  Hint hint_from(const Enclosure &function, Shape shape, double factor = 1, bool squared = false);

  /// The directions with at least a share of the largest entry. A simplex has all or none.
  Cut main_directions(const Position &by_direction, Shape shape, double share = 0.25);

  /// One component of a polynomial.
  Enclosure enclose(const Polynomial &function, unsigned component);

  /// The variables of a formula that come before the state, on a cell or on a face. With an
  /// outward_sign() the normal is among them.
  std::vector<Enclosure> enclose_position(const Polynomial &geometry, double sign = 0);
} // namespace hpmin::internal
