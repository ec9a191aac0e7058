#pragma once

#include "assembly/assembler.h"
#include "linear/sparse_solver.h"
#include "space/constraints.h"

namespace hpmin::internal
{
  /**
   * Collective. An Assembler on the DoFs of a DoFHandler. dealii::AffineConstraints takes the
   * cells' matrices into a TrilinosWrappers::SparseMatrix, which has a row for every DoF. Its steps
   * obey the closed constraints without their offsets.
   *
   * deal.II's Trilinos classes need MPI. A program that has not started it gets a
   * dealii::SparseMatrix.
   */
  std::unique_ptr<Assembler> make_nodal_assembler(const DofMap &dofs,
                                                  const Constraints &constraints,
                                                  std::unique_ptr<SparseSolver> solver,
                                                  const Communicator &communicator);

  /// Collective. Makes a function on the owned cells obey closed constraints. Its free DoFs stay.
  void distribute(const Constraints &constraints, const DofMap &dofs, Function &function,
                  const Communicator &communicator);
} // namespace hpmin::internal
