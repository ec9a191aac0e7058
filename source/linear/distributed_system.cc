#include "linear/distributed_system.h"

#include "linear/sparse_matrix.h"

#include <Epetra_FECrsMatrix.h>
#include <Epetra_MpiComm.h>
#include <Epetra_SerialComm.h>

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    std::unique_ptr<Epetra_Comm> wrap(const Communicator &communicator)
    {
      if (is_mpi_running())
        return std::make_unique<Epetra_MpiComm>(communicator.get());
      return std::make_unique<Epetra_SerialComm>();
    }

    /// Collective. From here on, the numbers of the unknowns are known to fit an int.
    int count_owned(const Skeleton &skeleton, const unsigned n_components,
                    const Communicator &communicator)
    {
      std::uint64_t n = 0;
      for (const SharedEntity &entity : skeleton.owned_entities())
        n += entity.n_unknowns(n_components);
      to_int(std::uint64_t(communicator.sum(double(n))), "unknowns in the linear system");
      return int(n);
    }

    Epetra_Map used_map(const Skeleton &skeleton, const Epetra_Comm &communicator)
    {
      const std::vector<int> numbers(skeleton.global_numbers().begin(),
                                     skeleton.global_numbers().end());
      return {-1, int(numbers.size()), numbers.data(), 0, communicator};
    }
  } // namespace

  DistributedSystem::DistributedSystem(const Skeleton &skeleton, const unsigned n_components,
                                       const Communicator &communicator)
    : skeleton(skeleton), communicator(communicator), epetra_communicator(wrap(communicator)),
      owned(-1, count_owned(skeleton, n_components, communicator), 0, *epetra_communicator),
      used(used_map(skeleton, *epetra_communicator)), exporter(used, owned)
  {
  }

  std::unique_ptr<Epetra_FECrsMatrix> DistributedSystem::local_matrix(const CellFactors &cells,
                                                                      const double shift) const
  {
    SparseMatrix share(skeleton, cells, shift, false);
    const std::vector<std::uint64_t> &numbers = skeleton.global_numbers();
    std::vector<int> lengths(owned.NumMyElements() + 1);
    for (std::size_t row = 0; row < share.n_rows(); ++row)
      if (const int local = owned.LID(int(numbers[row])); local >= 0)
        lengths[local] = share.starts[row + 1] - share.starts[row];

    // Trilinos sorts each row by a method that is slow unless the row is sorted already.
    auto sum = std::make_unique<Epetra_FECrsMatrix>(Copy, owned, lengths.data());
    std::vector<std::pair<int, double>> entries;
    for (std::size_t row = 0; row < share.n_rows(); ++row)
    {
      poll();
      const int start = share.starts[row], n = share.starts[row + 1] - start;
      entries.clear();
      for (int k = start; k < start + n; ++k)
        entries.emplace_back(int(numbers[share.columns[k]]), share.values[k]);
      std::sort(entries.begin(), entries.end());
      for (int k = 0; k < n; ++k)
        std::tie(share.columns[start + k], share.values[start + k]) = entries[k];
      sum->InsertGlobalValues(int(numbers[row]), n, &share.values[start], &share.columns[start]);
    }
    return sum;
  }

  bool DistributedSystem::assemble(const CellFactors &cells, const double shift)
  {
    matrix.reset();
    std::unique_ptr<Epetra_FECrsMatrix> sum;
    communicator.together([&] { sum = local_matrix(cells, shift); });
    sum->GlobalAssemble(false);
    std::uint64_t n_entries = 0;
    for (int row = 0; row < owned.NumMyElements(); ++row)
      n_entries += sum->NumMyEntries(row);
    to_int(std::uint64_t(communicator.max(double(n_entries))), "matrix entries on one rank");
    sum->FillComplete();
    matrix = std::move(sum);

    Epetra_Vector diagonal(owned);
    matrix->ExtractDiagonalCopy(diagonal);
    return !communicator.any(!std::all_of(diagonal.Values(),
                                          diagonal.Values() + diagonal.MyLength(),
                                          [](const double entry) { return entry > 0; }));
  }

  Doubles DistributedSystem::to_owned(const Doubles &local) const
  {
    Doubles sum(owned.NumMyElements());
    view(owned, sum).Export(view(used, local), exporter, Add);
    return sum;
  }

  void DistributedSystem::to_local(const Doubles &owned_values, Doubles &local) const
  {
    view(used, local).Import(view(owned, owned_values), exporter, Insert);
  }
} // namespace hpmin::internal
