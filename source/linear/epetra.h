#pragma once

// Between our arrays and those of Epetra, the linear algebra of Trilinos.

#include "base/communicator.h"
#include "linear/linear_system.h"

#include <Epetra_Comm.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_Vector.h>

namespace hpmin::internal
{
  /// Collective. Consecutive numbers, of which this rank owns the next `n_owned`.
  Epetra_Map consecutive_map(std::uint64_t n_owned, const Communicator &communicator);

  /// A Trilinos vector on the memory of one of ours.
  inline Epetra_Vector view(const Epetra_BlockMap &map, const Doubles &values)
  {
    return {::View, map, const_cast<double *>(values.data())};
  }

  /// Calls visit(column, value) for a row's entries. Columns are those of the column map.
  template <typename Visit>
  void for_each_entry(const Epetra_CrsMatrix &matrix, const int row, const Visit &visit)
  {
    int n = 0, *columns = nullptr;
    double *values = nullptr;
    matrix.ExtractMyRowView(row, n, values, columns);
    for (int k = 0; k < n; ++k)
      visit(columns[k], values[k]);
  }

  /// At the owned unknowns.
  Doubles diagonal_of(const Epetra_CrsMatrix &matrix);

  /// Collective. An unknown on which the energy does not depend would break the solvers down.
  bool is_positive(const Doubles &diagonal, const Communicator &communicator);

  /// Of a matrix on one rank.
  SparseMatrix lower_triangle_of(const Epetra_CrsMatrix &matrix);
} // namespace hpmin::internal
