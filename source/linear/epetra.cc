#include "linear/epetra.h"

#include <Epetra_MpiComm.h>
#include <Epetra_SerialComm.h>

#include <algorithm>

namespace hpmin::internal
{
  Epetra_Map consecutive_map(const std::uint64_t n_owned, const Communicator &communicator)
  {
    const int n =
      to_int(std::uint64_t(communicator.sum(double(n_owned))), "unknowns in the linear system");
    if (is_mpi_running())
      return {n, int(n_owned), 0, Epetra_MpiComm(communicator.get())};
    return {n, int(n_owned), 0, Epetra_SerialComm()};
  }

  Doubles diagonal_of(const Epetra_CrsMatrix &matrix)
  {
    Doubles diagonal(matrix.NumMyRows());
    Epetra_Vector entries = view(matrix.RowMap(), diagonal);
    matrix.ExtractDiagonalCopy(entries);
    return diagonal;
  }

  bool is_positive(const Doubles &diagonal, const Communicator &communicator)
  {
    return !communicator.any(
      !std::all_of(diagonal.begin(), diagonal.end(), [](const double entry) { return entry > 0; }));
  }

  SparseMatrix lower_triangle_of(const Epetra_CrsMatrix &matrix)
  {
    SparseMatrix lower;
    lower.columns.reserve(matrix.NumMyNonzeros() / 2 + matrix.NumMyRows());
    lower.values.reserve(lower.columns.capacity());
    for (int row = 0; row < matrix.NumMyRows(); ++row)
    {
      for_each_entry(matrix, row,
                     [&](const int column, const double value)
                     {
                       if (const int global = matrix.GCID(column); global <= row)
                       {
                         lower.columns.push_back(global);
                         lower.values.push_back(value);
                       }
                     });
      lower.starts.push_back(int(lower.columns.size()));
    }
    return lower;
  }
} // namespace hpmin::internal
