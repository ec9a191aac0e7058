#pragma once

#include <hpmin/settings.h>

#include <string>
#include <vector>

namespace hpmin::internal
{
  /// What a run will have spent when it meets its tolerance, and the time until then.
  struct Forecast
  {
    double n_dofs;
    double seconds_left;
    bool is_rough = false; ///< the way ahead is over three times as long as the one that was fitted

    /// "about 120,000 DoFs and 4 more minutes".
    std::string text() const;
  };

  /**
   * Extrapolates the later cycles of a run. Nothing if they are too few, or if the estimate does
   * not fall.
   *
   * With N DoFs, log(estimate) is linear in N^(1/2), N^(1/3) or N^(1/4) in 1, 2 or 3 dimensions
   * where hp refinement works at its best, and in log N where it does not, as along edges. The
   * power between these that fits best is taken, unless the way is too long to trust that choice.
   * The time is fitted by a power of N.
   */
  std::optional<Forecast> forecast(const std::vector<Cycle> &history, unsigned dim,
                                   double tolerance);
} // namespace hpmin::internal
