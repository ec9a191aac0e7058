#pragma once

#include <hpmin/run_options.h>
#include <hpmin/settings.h>

#include <string>
#include <vector>

namespace hpmin::internal
{
  /// Tells the user how a run ended, and what to do next. `history` has its finished cycles.
  RunOutcome explain(StopReason reason, const Settings &settings, const std::vector<Cycle> &history,
                     unsigned dim);
} // namespace hpmin::internal
