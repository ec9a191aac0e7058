#pragma once

#include "base/dense_rounded.h"
#include "linear/block_layout.h"

namespace hpmin::internal
{
  /**
   * A symmetric matrix as the sum of the dense blocks of all ranks. It is never assembled, which
   * would take longer than a whole solve, and could not be shared among threads.
   *
   * Vectors hold the owned unknowns. All functions are collective.
   */
  class BlockSum
  {
  public:
    /// The blocks must outlive it.
    BlockSum(const Epetra_Map &owned, const std::vector<Block> &terms,
             const Communicator &communicator);

    const Epetra_Map &map() const { return layout.owned; }

    Doubles operator*(const Doubles &vector) const;
    Doubles diagonal() const;

    /// Factorises the rows and columns of each block of another layout. For `meanwhile`, see
    /// Communicator::for_each().
    std::vector<RoundedCholesky> factors_on(const BlockLayout &sets,
                                            const std::function<void()> &meanwhile = {}) const;

    /// The rows and columns of some owned unknowns on all ranks, assembled with the numbers of
    /// `subset`. An unknown of -1 gets a row of the identity.
    std::unique_ptr<Epetra_CrsMatrix> assembled_on(const std::vector<int> &unknowns,
                                                   const Epetra_Map &subset) const;

  private:
    /// Some rows of a block, in ascending order, and the same columns, packed.
    Doubles part_of(std::size_t block, const std::vector<unsigned> &rows) const;

    /// By rank, the parts of its blocks that our sets may need, with global numbers.
    std::vector<std::vector<Block>> borrow(const BlockLayout &sets) const;

    Communicator communicator;
    BlockLayout layout;
    const std::vector<Block> &terms;
  };
} // namespace hpmin::internal
