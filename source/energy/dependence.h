#pragma once

// How formulas depend on the parameter of a sequence of steps.

#include "energy/enclosure.h"

#include <set>

namespace hpmin::internal
{
  /**
   * The power of s by which an expression grows if the parameter grows by s > 0, and each entry of
   * the state by the power that `of_state` tells. There is none unless that is certain. Zero has
   * every power, and gets no number.
   */
  std::optional<double>
  homogeneous_degree(const ExpressionGraph &graph, Expression e,
                     const std::function<std::optional<double>(unsigned)> &of_state);

  /// What the formulas of a model have in common.
  struct Dependence
  {
    /// Of a density with the degree 2, and of other data with 1. See homogeneous_degree().
    void add(const ExpressionGraph &graph, Expression e, double degree);

    bool on_parameter = false, on_previous = false, on_frozen = false;

    /// A positive multiple of the parameter has the same multiple of a minimiser.
    bool is_proportional = true;

    /// The largest parts that depend on the parameter alone.
    std::set<Expression> signals;
  };

  /// Finds where functions of time jump, bend or have a short pulse, which samples could miss.
  class Signals
  {
  public:
    /// For the times from 0 to `end`.
    Signals(ExpressionGraph graph, const std::set<Expression> &signals, double end);

    /// The latest time up to `to`, until which none strays from a smooth function by more than a
    /// share of its size. What happens just at `from` does not count.
    double smooth_until(double from, double to, double share) const;

  private:
    std::vector<Enclosure> over(double from, double to) const;

    std::optional<IntervalProgram> program;
    Doubles sizes;
  };
} // namespace hpmin::internal
