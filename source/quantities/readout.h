#pragma once

#include "element/polynomial.h"

#include <optional>

namespace hpmin::internal
{
  /// A point of one of the CellsAndJoints. On a face, a function has the normal there.
  struct Site
  {
    unsigned cell;
    Position unit;
    std::optional<unsigned> face = {};
  };

  /// What a probe has found, and how that depends on the solution.
  struct Readout
  {
    double value = 0;
    double doubt = 0;     ///< by how much its integration may be off
    double magnitude = 0; ///< the value if no terms cancelled

    /// The value is this factor times an integral, or times the sum over the sites of all ranks.
    double factor = 1;
    std::vector<Site> sites = {};

    std::optional<Position> place = {}; ///< of a point or an extremum
    Doubles heights = {};               ///< of an extremum, those of the cells' Peaks
    Function weight = {};               ///< of a reaction, see reaction.h
  };
} // namespace hpmin::internal
