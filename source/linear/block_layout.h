#pragma once

#include "linear/epetra.h"

#include <Epetra_Import.h>

#include <map>
#include <optional>
#include <unordered_map>

namespace hpmin::internal
{
  /// Numbers the unknowns that a rank owns from 0, and then the foreign ones as they come.
  class Places
  {
  public:
    explicit Places(const Epetra_Map &owned);

    /// The place of an unknown, which it gets now if it has none.
    int add(int global);
    int at(int global) const;
    int global(int place) const;

    std::size_t size() const { return n_owned + others.size(); }
    const std::vector<int> &foreign() const { return others; }

  private:
    bool owns(const int global) const { return global >= first && global - first < n_owned; }

    int n_owned, first;
    std::vector<int> others;
    std::unordered_map<int, int> of_others;
  };

  /// This rank's blocks: lists of unknowns, which may overlap and be owned by any rank. Vectors
  /// hold the owned unknowns. All functions that take one are collective.
  class BlockLayout
  {
  public:
    /// Collective. The lists have global numbers.
    BlockLayout(const Epetra_Map &owned, std::vector<std::vector<int>> lists);

    /// Calls work(block, its values of the vector, its result) on threads, and sums the results.
    /// The sum does not depend on the number of threads.
    Doubles sum(const Doubles &vector,
                const std::function<void(std::size_t, const double *, double *)> &work) const;

    /// From the owned unknowns to all places.
    Doubles spread(Doubles vector) const;

    /// The transpose of spread().
    Doubles collect(Doubles values) const;

    /// Collective. By place, the other ranks that own the unknown or have it in their `wanted`.
    std::multimap<int, unsigned> who_wants(const BlockLayout &wanted,
                                           const Communicator &communicator) const;

    Epetra_Map owned;
    Places places;
    std::vector<std::vector<int>> blocks; ///< the places of their unknowns

  private:
    /// Collective. By the place of an owned unknown, the ranks to which it is foreign.
    std::multimap<int, unsigned> borrowers(const Communicator &communicator) const;

    std::vector<std::size_t> starts = {0}; ///< the sums of the sizes of the blocks before each
    std::optional<Epetra_Import> importer; ///< of the foreign places
  };
} // namespace hpmin::internal
