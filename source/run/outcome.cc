#include "run/outcome.h"

#include "base/text.h"
#include "run/forecast.h"

#include <iomanip>

namespace hpmin::internal
{
  RunOutcome explain(const StopReason reason, const Settings &settings,
                     const std::vector<Cycle> &history, const unsigned dim)
  {
    if (history.empty())
      return {false,
              concat(reason == StopReason::max_seconds ? "stopped at the limit Max seconds"
                                                       : "stopped by a signal",
                     " before it had finished a cycle, so there are no new results. Give it more "
                     "time, or start from fewer cells or a lower degree.")};

    const std::string state =
      concat("the estimated error is ", std::scientific, std::setprecision(2),
             history.back().estimate, " with ", history.back().n_dofs, " DoFs");
    const auto rest = forecast(history, dim, settings.tolerance);
    const std::string outlook = rest ? " The tolerance needs " + rest->text() + "." : "";
    const auto at_limit = [&](const char *key, const bool is_users) -> RunOutcome
    {
      if (settings.tolerance == 0 && is_users)
        return {true, concat("Reached ", key, ": ", state, '.')};
      return {false, concat("stopped at the limit ", key, ", before the tolerance: ", state, '.',
                            outlook, " Raise the limit, and go on with --resume.")};
    };
    switch (reason)
    {
      case StopReason::tolerance:
        return {true, "Met the tolerance: " + state + "."};
      case StopReason::max_cycles:
        return at_limit("Max cycles", settings.max_cycles.has_value());
      case StopReason::max_dofs:
        return at_limit("Max DoFs", settings.max_dofs.has_value());
      case StopReason::max_seconds:
        return at_limit("Max seconds", true);
      case StopReason::round_off:
        return {false, "the tolerance is out of reach, as nothing improves beyond round-off: " +
                         state + ". Ask for a larger tolerance."};
      case StopReason::depth:
        return {false,
                "the tolerance is out of reach, as the error lies in cells at the depth limit: " +
                  state + ". Ask for a larger tolerance, or see doc/limits.md."};
      case StopReason::singular_data:
        return {false, "the tolerance cannot be vouched for, as the source or the flux is too thin "
                       "or too singular to integrate: " +
                         state +
                         ". Put the singularity on faces of quadrilaterals or hexahedra, and at "
                         "the origin. See doc/accuracy.md."};
      case StopReason::table_range:
        return {false, "the tolerance cannot be vouched for, as over 1 % of the energy lies beyond "
                       "the ends of a table: " +
                         state + ". Add rows to the table that the notice names."};
      default:
        return {false, "stopped by a signal: " + state + "." + outlook + " Go on with --resume."};
    }
  }
} // namespace hpmin::internal
