#pragma once

#include "linear/skeleton_solver.h"

namespace hpmin::internal
{
  /// One rank's share of the skeleton matrix, on its local unknowns, in compressed rows.
  class SparseMatrix
  {
  public:
    /// With `upper`, a row has only the columns from its diagonal on.
    SparseMatrix(const Skeleton &skeleton, const CellFactors &cells, double shift, bool upper);

    std::size_t n_rows() const { return starts.size() - 1; }

    std::vector<int> starts, columns; ///< the diagonal comes first in each row
    Doubles values;
  };
} // namespace hpmin::internal
