#pragma once

// The refinements of a cell, and their numbers of degrees of freedom.

#include "space/cell.h"

#include <random>

namespace hpmin::internal
{
  /// The dimension of the continuous space on a refined cell, for one component.
  unsigned count_dofs(Shape shape, const Refinement &refinement);

  /// The paper's candidates: all full splits within the reference space that have as many DoFs as
  /// the degree p + 1. Not in 3D.
  const std::vector<Refinement> &equal_cost_splits(Shape shape, unsigned p);

  /// The splits in only some directions with at most the DoFs of p + 1 in which no degree can
  /// rise. Four children take one degree.
  std::vector<Refinement> affordable_halvings(Shape shape, Cut cut, unsigned p);

  /// n distinct equal_cost_splits(), or all if there are fewer. In 3D they are too many to list,
  /// so there each draw raises random children for as long as the DoFs of p + 1 allow.
  std::vector<Refinement> sample_splits(Shape shape, unsigned p, unsigned n,
                                        std::mt19937_64 &random);
} // namespace hpmin::internal
