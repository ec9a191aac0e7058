#pragma once

#include "linear/block_sum.h"

class Amesos_Klu;
class Epetra_LinearProblem;

namespace ML_Epetra
{
  class MultiLevelPreconditioner;
}

namespace hpmin::internal
{
  /**
   * An additive Schwarz preconditioner. It adds exact solves on the blocks of some Subspaces to one
   * cycle of algebraic multigrid on their coarse unknowns. ML needs MPI, so without that they get
   * an exact solve too.
   */
  class TwoLevelPreconditioner
  {
  public:
    /// Collective.
    TwoLevelPreconditioner(const BlockSum &matrix, const Subspaces &subspaces,
                           const Communicator &communicator);
    ~TwoLevelPreconditioner();

    /// Collective. Vectors hold the owned unknowns.
    Doubles operator*(const Doubles &vector) const;

  private:
    void build_coarse_level(const BlockSum &matrix, const Subspaces &subspaces,
                            const Communicator &communicator);

    void solve_coarse_level(Doubles &residual, Doubles &correction) const;

    BlockLayout blocks;
    std::vector<RoundedCholesky> factors; ///< by block
    std::vector<int> coarse_unknowns;
    Doubles null_space;
    std::unique_ptr<Epetra_CrsMatrix> coarse_matrix;
    std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> multigrid;
    std::unique_ptr<Epetra_LinearProblem> coarse_problem;
    std::unique_ptr<Amesos_Klu> coarse_factors;
  };
} // namespace hpmin::internal
