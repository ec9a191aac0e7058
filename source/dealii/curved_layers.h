#pragma once

#include "dealii/cell_reader.h"

namespace hpmin::internal
{
  /**
   * Carries out the refinement flags, and lets cells become thin along a curved boundary.
   *
   * A straight cut would run into such a boundary, so deal.II splits the cell in both directions
   * instead, and a layer of thickness t gets 1 / sqrt(t) cells. Here that cell takes its own map as
   * its manifold, so that all cuts through it bend with the boundary.
   */
  void refine_in_curved_layers(dealii::Triangulation<2> &triangulation, CellReader<2> &reader);
} // namespace hpmin::internal
