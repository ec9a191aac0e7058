#pragma once

#include "solve/review.h"

#include <hpmin/settings.h>

namespace hpmin::internal
{
  /// The 4th cycle, the 8th, the 12th and so on. What costs as much as a cycle is done in these.
  inline bool is_fourth(const Cycle &cycle)
  {
    return (cycle.number + 1) % 4 == 0;
  }

  /// The 4th, the 8th, the 16th and so on.
  inline bool is_doubled_fourth(const Cycle &cycle)
  {
    return is_fourth(cycle) && ((cycle.number + 1) & cycle.number) == 0;
  }

  /// When the cycle that has just competed gets a Review, and which. doc/method.md has the reasons.
  struct ReviewRules
  {
    /// Whether a review may raise degrees. If not, it only checks a claim.
    bool may_raise() const;

    /// A cycle is final if the run would end with it.
    bool is_due(bool is_final, bool follows_a_rise) const;

    /// With `has_directions`, cells have a degree for each.
    Review::Plan plan(bool is_final, bool has_directions) const;

    const Model &model;
    const Settings &settings;
    const SolutionSize &size;
    const Cycle &cycle;
  };
} // namespace hpmin::internal
