#include "solve/distributed_system.h"

#include "solve/sparse_matrix.h"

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
      int initialised = 0;
      MPI_Initialized(&initialised);
      if (initialised)
        return std::make_unique<Epetra_MpiComm>(communicator.get());
      return std::make_unique<Epetra_SerialComm>();
    }

    Epetra_Map owned_map(const Skeleton &skeleton, const unsigned n_components,
                         const Epetra_Comm &communicator)
    {
      unsigned n = 0;
      for (const SharedEntity &entity : skeleton.owned_entities())
        n += entity.n_unknowns(n_components);
      return {-1, int(n), 0, communicator};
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
    : skeleton(skeleton), epetra_communicator(wrap(communicator)),
      owned(owned_map(skeleton, n_components, *epetra_communicator)),
      used(used_map(skeleton, *epetra_communicator)), exporter(used, owned)
  {
  }

  void DistributedSystem::assemble(const CellFactors &cells, const double shift)
  {
    matrix.reset();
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
      const int start = share.starts[row], n = share.starts[row + 1] - start;
      entries.clear();
      for (int k = start; k < start + n; ++k)
        entries.emplace_back(int(numbers[share.columns[k]]), share.values[k]);
      std::sort(entries.begin(), entries.end());
      for (int k = 0; k < n; ++k)
        std::tie(share.columns[start + k], share.values[start + k]) = entries[k];
      sum->InsertGlobalValues(int(numbers[row]), n, &share.values[start], &share.columns[start]);
    }
    share.columns = {};
    share.values = Doubles();
    sum->GlobalAssemble(false);
    sum->FillComplete();
    matrix = std::move(sum);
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
