#pragma once

#include "linear/epetra.h"

#include <Epetra_Import.h>

namespace ML_Epetra
{
  class MultiLevelPreconditioner;
}

namespace hpmin::internal
{
  /**
   * An additive Schwarz preconditioner. It adds exact solves on the blocks of some Subspaces to one
   * cycle of algebraic multigrid on their coarse unknowns.
   */
  class TwoLevelPreconditioner
  {
  public:
    /// Collective.
    TwoLevelPreconditioner(const Epetra_CrsMatrix &matrix, const Subspaces &subspaces,
                           const Communicator &communicator);
    ~TwoLevelPreconditioner();

    /// Collective. Both vectors hold the owned unknowns.
    void apply(const Doubles &in, Doubles &out) const;

  private:
    struct Block
    {
      std::vector<int> unknowns; ///< places among the owned unknowns, followed by the borrowed ones
      Doubles inverse;
    };

    void find_blocks(const Epetra_Map &owned, const Subspaces &subspaces);
    void invert_blocks(const Epetra_CrsMatrix &matrix, const Communicator &communicator);
    void build_coarse_level(const Epetra_CrsMatrix &matrix, const Subspaces &subspaces,
                            const Communicator &communicator);

    std::vector<Block> blocks;
    std::unique_ptr<Epetra_Import> borrowed; ///< the unknowns of other ranks in this one's blocks
    std::vector<int> coarse_unknowns;
    Doubles null_space;
    std::unique_ptr<Epetra_CrsMatrix> coarse_matrix;
    std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> multigrid;
  };
} // namespace hpmin::internal
