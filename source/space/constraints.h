#pragma once

// Affine constraints between DoFs, as plain data.

#include "base/communicator.h"
#include "space/dof_map.h"

#include <map>

namespace hpmin::internal
{
  /// A sum of DoFs or unknowns, with their weights.
  using Combination = std::map<std::uint64_t, double>;

  inline void add(Combination &sum, const double factor, const Combination &terms)
  {
    for (const auto &[index, weight] : terms)
      sum[index] += factor * weight;
  }

  /// The value of one DoF by those of others.
  struct Constraint
  {
    Combination terms;
    double offset = 0;
  };

  /// By DoF, for those of the owned cells. They are closed if no term is itself constrained.
  using Constraints = std::map<std::uint64_t, Constraint>;

  /// Collective. Closes the union of two sets of constraints, following their chains across ranks.
  /// A DoF that both constrain obeys the first. Throws an InputError if a chain is a cycle.
  Constraints close_constraints(const Constraints &first, const Constraints &second,
                                const DofMap &dofs, const Communicator &communicator);

  /// The function on the owned cells that obeys closed constraints, from its free DoFs.
  Function constrained_function(const Constraints &constraints, const DofMap &dofs,
                                const std::function<double(std::uint64_t)> &free_value);
} // namespace hpmin::internal
