#pragma once

#include <hpmin/settings.h>

#include <string>
#include <vector>

namespace hpmin::internal
{
  struct RunOutcome
  {
    bool is_complete; ///< the tolerance is met, or without one, a limit that the user has set
    std::string explanation;
    bool has_results = true; ///< at least one cycle was finished
  };

  /// Tells the user how a run ended, and what to do next. `history` has its finished cycles.
  RunOutcome explain(StopReason reason, const Settings &settings, const std::vector<Cycle> &history,
                     unsigned dim);
} // namespace hpmin::internal
