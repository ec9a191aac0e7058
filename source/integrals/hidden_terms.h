#pragma once

#include "energy/model.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /**
   * The size of the terms that cancel in a cell's density where the gradient is small, or 0.
   *
   * The density of a solid is a function of 1 + grad u. So it has the round-off of its modulus,
   * however small the strain and the energy are. The least gradient that changes the flux shows
   * this.
   */
  double hidden_terms_of(const Model &model, const Cell &cell);
} // namespace hpmin::internal
