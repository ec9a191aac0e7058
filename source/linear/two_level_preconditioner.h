#pragma once

#include "linear/distributed_system.h"

#include <Epetra_Import.h>

namespace ML_Epetra
{
  class MultiLevelPreconditioner;
}

namespace hpmin::internal
{
  /**
   * An additive Schwarz preconditioner for the skeleton matrix, whose quality does not depend on
   * the degrees (Pavarino, 1994). It adds exact solves on the edges and faces around each vertex
   * to one cycle of algebraic multigrid on the vertex modes, which span the linear elements.
   */
  class TwoLevelPreconditioner
  {
  public:
    /// Collective.
    TwoLevelPreconditioner(const DistributedSystem &system, unsigned n_components);
    ~TwoLevelPreconditioner();

    /// Collective. Both vectors hold the owned unknowns.
    void apply(const Doubles &in, Doubles &out) const;

  private:
    struct Star
    {
      std::vector<int> unknowns; ///< places among the owned unknowns, followed by the borrowed ones
      Doubles inverse;
    };

    void find_stars(const DistributedSystem &system);
    void invert_stars(const DistributedSystem &system);
    void build_coarse_level(const DistributedSystem &system, const std::vector<int> &components,
                            unsigned n_components);

    std::vector<Star> stars;
    std::unique_ptr<Epetra_Import> borrowed; ///< the unknowns of other ranks in this one's stars
    std::vector<int> vertex_unknowns;
    Doubles null_space;
    std::unique_ptr<Epetra_CrsMatrix> coarse_matrix;
    std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> multigrid;
  };
} // namespace hpmin::internal
