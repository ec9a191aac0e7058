#pragma once

// The contest on tetrahedra. doc/tetrahedra.md gives the reasons for its rules.

#include "strategy/strategy.h"

namespace hpmin::internal
{
  /// Finds what higher degrees would gain on an owned cell. Threads call it at once.
  Indicator tetrahedron_indicator(const std::vector<Subject> &subjects, const Policy &policy,
                                  unsigned cell, const Regularity &regularity, Findings &findings);

  /// Collective. Then lets a split compete with those, on the cells around each vertex together.
  /// `enough` is the gain that would meet the tolerance.
  void let_splits_compete(LocalMesh &mesh, const Policy &policy, double enough,
                          const Communicator &communicator);

  /// Collective. The price of a DoF at which the marked cells gain `enough`, or nearly all that can
  /// be gained, or make the space about three times as large.
  double price_of_a_large_step(const LocalMesh &mesh, double enough,
                               const Communicator &communicator);
} // namespace hpmin::internal
