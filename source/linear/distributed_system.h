#pragma once

#include "linear/skeleton_solver.h"

#include <Epetra_Comm.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_Export.h>
#include <Epetra_Map.h>
#include <Epetra_Vector.h>

class Epetra_FECrsMatrix;

namespace hpmin::internal
{
  /// The skeleton matrix in Trilinos, with each row on the rank that owns its unknown.
  class DistributedSystem
  {
  public:
    DistributedSystem(const Skeleton &skeleton, unsigned n_components,
                      const Communicator &communicator);

    /// Returns whether the diagonal is positive. An unknown on which the energy does not depend
    /// would break the solvers down.
    bool assemble(const CellFactors &cells, double shift);

    /// Sums the ranks' shares of a vector on their local unknowns, at the owners.
    Doubles to_owned(const Doubles &local) const;

    /// Fetches the values of this rank's local unknowns from their owners.
    void to_local(const Doubles &owned_values, Doubles &local) const;

    const Skeleton &skeleton;
    const Communicator communicator;
    const std::unique_ptr<Epetra_Comm> epetra_communicator;
    const Epetra_Map owned, used;
    std::unique_ptr<Epetra_CrsMatrix> matrix;

  private:
    /// The matrix of this rank's cells, not yet sent to the owners of its rows.
    std::unique_ptr<Epetra_FECrsMatrix> local_matrix(const CellFactors &cells, double shift) const;

    Epetra_Export exporter;
  };

  /// A Trilinos vector on the memory of one of ours.
  inline Epetra_Vector view(const Epetra_BlockMap &map, const Doubles &values)
  {
    return {View, map, const_cast<double *>(values.data())};
  }
} // namespace hpmin::internal
