#include "run/outcome.h"

#include "base/text.h"
#include "output/measurement_text.h"
#include "run/forecast.h"

#include <iomanip>

namespace hpmin::internal
{
  namespace
  {
    std::string state_of(const Cycle &cycle, const std::vector<Goal> &goals)
    {
      if (goals.empty())
        return concat("the estimated error is ", std::scientific, std::setprecision(2),
                      cycle.estimate);
      std::vector<std::string> clauses;
      for (const Goal &goal : goals)
        if (const auto found = cycle.quantities.find(goal.name); found != cycle.quantities.end())
          clauses.push_back(concat(
            printable(goal.name),
            std::isinf(found->second.estimate) && std::isfinite(found->second.value) ? " has "
                                                                                     : " is ",
            describe(found->second)));
      return join(clauses);
    }

    std::string nearest_to_zero(const Cycle &cycle, const std::vector<Goal> &goals)
    {
      for (const Goal &goal : goals)
        if (const Measurement &found = cycle.quantities.at(goal.name);
            !goal.absolute_tolerance && std::abs(found.value) <= found.estimate)
          return goal.name;
      return goals.at(0).name;
    }
  } // namespace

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
      concat(state_of(history.back(), settings.goals), " with ", history.back().n_dofs, " DoFs");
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
        return {false,
                "the tolerance is out of reach, as nothing improves beyond round-off" +
                  std::string(settings.goals.empty() ? "" : " and the error of integration") +
                  ": " + state + ". Ask for a larger tolerance."};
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
      case StopReason::singular_quantity:
        return {false,
                "no tolerance can be met, as a goal has no limit under refinement: " + state +
                  ". Round the corner off, or ask for a value at some distance or a mean "
                  "over a part."};
      case StopReason::zero_goal:
        return {false, "a relative tolerance cannot be met, as a goal is zero within its error: " +
                         state + ". Give it an absolute tolerance, as in Goal = " +
                         nearest_to_zero(history.back(), settings.goals) + ": 1e-9."};
      default:
        return {false, "stopped by a signal: " + state + "." + outlook + " Go on with --resume."};
    }
  }
} // namespace hpmin::internal
