#pragma once

// From the cells' Schur complements to matrices on the unknowns of a Skeleton.

#include "assembly/assembler.h"
#include "linear/linear_system.h"
#include "space/skeleton.h"

namespace hpmin::internal
{
  /// A cell's Schur complement on the unknowns of its coupling, row by row.
  void coupled_matrix(const Cholesky &cell, const Skeleton::Coupling &coupling, Doubles &matrix);

  /// The same as a block.
  Block coupled_block(const Cholesky &cell, const Skeleton::Coupling &coupling);

  void scale_diagonals(std::vector<Block> &blocks, double factor);

  /// The sum of the blocks of this rank's cells, on its local unknowns. With `lower`, a row has
  /// only the columns up to its diagonal.
  SparseMatrix skeleton_matrix(const Skeleton &skeleton, const std::vector<Block> &cells,
                               bool lower);
} // namespace hpmin::internal
