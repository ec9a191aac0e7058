#pragma once

#include "quantities/gauges.h"

namespace hpmin::internal
{
  /// Holds the quantities that are goals to their tolerances. No function is collective.
  class Goals
  {
  public:
    /// Throws an InputError if a goal is no quantity. The arguments must outlive it.
    Goals(const Settings &settings, const Requests &requests, const Gauges &gauges);

    /// The largest ratio of an estimate to what is allowed. `cautious` is that of ErrorBar, times a
    /// factor.
    double excess(double cautious = 0) const;

    /// The owned cells' errors, as shares of what is allowed.
    Doubles needs() const;

    /// The share of their sizes to which the quantities must be read.
    double accuracy() const;

    /// Whether a notable part of what is allowed goes to ErrorBar::lasting.
    bool are_read_too_roughly() const;

    /// The least Gauge::sensitive_energy.
    double sensitive_energy() const;

    /// Why one of them will never be met, if that is so.
    std::optional<StopReason> dead_end(unsigned cycle) const;

  private:
    struct Entry
    {
      const Goal &goal;
      const Gauges::Gauge &gauge;
    };

    double allowed(const Entry &entry) const;

    const Settings &settings;
    std::vector<Entry> entries;
  };
} // namespace hpmin::internal
