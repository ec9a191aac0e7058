#pragma once

/** @file
 * A sequence of problems, for Solver::follow(): a load path, a sweep, or a flow in time.
 * @snippet quench.cc steps
 */

#include <hpmin/problem.h>
#include <hpmin/solution.h>

namespace hpmin
{
  /** Set the members by name: later versions may add some. */
  template <int dim>
  struct Steps
  {
    /** The name of the parameter, in the log and in steps.csv. */
    std::string parameter = "t";

    /**
     * At most 100,000. If the problem has a capacity they are times, which rise from 0, and the
     * solver chooses the steps between them. A time at which data jump should be among them.
     */
    std::vector<double> values = {};

    /**
     * The problem at any value, which may lie between those above. Without it, that is the solver's
     * own. `previous` is the solution of the last step, or in time of the last value, and is empty
     * before the first. It is replicated(), so the problem's functions may use a copy of it.
     */
    std::function<Problem<dim>(double value, const std::optional<Solution<dim>> &previous)>
      problem = {};
  };
} // namespace hpmin
