#pragma once

#include "base/dense.h"

#include <cstdint>
#include <memory>
#include <tuple>

class Epetra_CrsMatrix;

namespace hpmin::internal
{
  /// A matrix in compressed rows.
  struct SparseMatrix
  {
    std::size_t n_rows() const { return starts.size() - 1; }

    std::vector<int> starts = {0}, columns;
    Doubles values;
  };

  /// A dense symmetric matrix on some unknowns.
  struct Block
  {
    auto fields() { return std::tie(unknowns, entries); }

    std::vector<int> unknowns;
    Doubles entries; ///< packed, see packed_row()
  };

  /// The subspaces on which a Schwarz preconditioner solves. Together they span the whole space.
  struct Subspaces
  {
    /// This rank's small ones, each by the global numbers of its unknowns.
    std::vector<std::vector<int>> blocks;

    /// The large one, as places among the owned unknowns. They come in groups, such as the
    /// components at a vertex, with -1 for a member that is held.
    std::vector<int> coarse_unknowns;
    unsigned group_size = 1;

    /// Functions in it that may have hardly any energy, by their values at `coarse_unknowns`.
    std::vector<Doubles> motions;
  };

  /// A symmetric matrix whose rows are spread over the ranks. It is assembled in the form that a
  /// solver asks for. All functions are collective.
  class LinearSystem
  {
  public:
    virtual ~LinearSystem() = default;

    /// For one rank only. Each row has its columns up to the diagonal, in any order.
    virtual SparseMatrix lower_triangle() const = 0;

    /// With each row on the rank that owns its unknown, and with 32-bit numbers.
    virtual std::shared_ptr<const Epetra_CrsMatrix> distributed_matrix() const = 0;

    /// This rank's terms of a sum over all ranks, on the global numbers of their unknowns. They
    /// last until the matrix changes.
    virtual const std::vector<Block> &blocks() const = 0;

    /// The unknowns that this rank owns come after those of the lower ranks.
    virtual std::size_t n_owned() const = 0;

    virtual Subspaces subspaces() const = 0;
  };
} // namespace hpmin::internal
