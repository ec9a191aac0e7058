#pragma once

// An implicit step of c du/dt = -E'(u), from v and of the length h, minimises E(u) plus the
// integral of c (u - v)^2 / (2 h). That is a term in the density, and a load.

#include "integrals/functional.h"

namespace hpmin::internal
{
  /**
   * A model with that term for a step of some length, in some materials. With `origin`, which is to
   * hold v, it has the load too. Otherwise that must be added to the cells' own.
   */
  Model with_step(Model model, double length, const std::set<unsigned> &materials,
                  const std::shared_ptr<KnownSlot> &origin = {});

  /// The moments of c v against a cell's modes. For those of v that the cell has, they are taken by
  /// the rule of its density, so that an offset cancels.
  Polynomial capacity_moments(const Functional &functional, const Cell &cell, const Polynomial &v);

  /// By component, the mean of the capacity on a cell.
  Doubles mean_capacities(const Model &model, const Cell &cell);
} // namespace hpmin::internal
