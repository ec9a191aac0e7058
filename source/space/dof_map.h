#pragma once

// The numbering of a DoFHandler, as plain data.

#include "element/polynomial.h"

namespace hpmin::internal
{
  /// The DoFs of one cell. On a hypercube they are the values at the nodes, in the order of
  /// Polynomial::at(nodes(...)). On a simplex they are the coefficients of the modes, with signs.
  struct CellDofs
  {
    /// The values of the DoFs of a function.
    Doubles values(const Polynomial &u) const;

    /// The inverse of values().
    Polynomial function(const Doubles &dof_values) const;

    /// The transpose of function(): from moments against the modes to those against the shape
    /// functions.
    Doubles moments(const Polynomial &by_mode) const;

    Shape shape;
    unsigned degree, n_components;
    std::vector<std::uint64_t> indices;
    Doubles signs; ///< on a simplex
  };

  struct DofMap
  {
    std::uint64_t n_dofs = 0;                   ///< on all ranks, constrained ones included
    std::uint64_t first_owned = 0, n_owned = 0; ///< this rank's range
    std::vector<CellDofs> cells;                ///< the owned ones
  };
} // namespace hpmin::internal
