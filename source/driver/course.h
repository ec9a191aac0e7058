#pragma once

#include "driver/snapshot.h"
#include "energy/formulas.h"

namespace hpmin::internal
{
  /// The problem of one step.
  struct Statement
  {
    Model model{1, 1};
    ExactSolution exact = {};
    Requests requests = {};
  };

  /// A sequence of problems, one for each value of a parameter. If their models have a capacity,
  /// that is the time.
  struct Course
  {
    static constexpr std::size_t max_values = 100000;
    static constexpr const char *needs_tolerance =
      "steps in time are chosen for the tolerance, so it must be positive.";

    /// Throws an InputError unless the values fit.
    void check() const;

    std::string parameter;
    Doubles values;
    bool is_time = false;

    /// `last` is the result of the step before, if there is one. Only with `reports` need the
    /// statement have more than its model.
    std::function<std::shared_ptr<const Statement>(
      const Moment &moment, const std::shared_ptr<const Snapshot> &last, bool reports)>
      at = {};

    bool varies = true;           ///< the model does, with the parameter
    bool looks_back = true;       ///< a statement may use Moment::previous
    bool is_proportional = false; ///< see Dependence
    std::optional<Signals> signals = {};
  };
} // namespace hpmin::internal
