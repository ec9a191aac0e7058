#include "linear/two_level_preconditioner.h"

#include <Amesos_Klu.h>
#include <Epetra_LinearProblem.h>
#include <ml_MultiLevelPreconditioner.h>
#include <ml_utils.h>

namespace hpmin::internal
{
  TwoLevelPreconditioner::TwoLevelPreconditioner(const BlockSum &matrix, const Subspaces &subspaces,
                                                 const Communicator &communicator)
    : blocks(matrix.map(), subspaces.blocks), coarse_unknowns(subspaces.coarse_unknowns)
  {
    factors =
      matrix.factors_on(blocks, [&] { build_coarse_level(matrix, subspaces, communicator); });
  }

  TwoLevelPreconditioner::~TwoLevelPreconditioner() = default;

  void TwoLevelPreconditioner::build_coarse_level(const BlockSum &matrix,
                                                  const Subspaces &subspaces,
                                                  const Communicator &communicator)
  {
    const Epetra_Map map(-1, int(coarse_unknowns.size()), 0, matrix.map().Comm());
    if (map.NumGlobalElements() == 0)
      return;
    coarse_matrix = matrix.assembled_on(coarse_unknowns, map);
    communicator.poll();

    if (!is_mpi_running())
    {
      coarse_problem = std::make_unique<Epetra_LinearProblem>();
      coarse_problem->SetOperator(coarse_matrix.get());
      coarse_factors = std::make_unique<Amesos_Klu>(*coarse_problem);

      // A singular matrix is left to the blocks, and to conjugate gradients to report.
      if (coarse_factors->SymbolicFactorization() != 0 ||
          coarse_factors->NumericFactorization() != 0)
        coarse_factors.reset();
      return;
    }

    for (const Doubles &motion : subspaces.motions)
      null_space.insert(null_space.end(), motion.begin(), motion.end());
    null_space.push_back(0); // ML needs an address, even on a rank without unknowns

    Teuchos::ParameterList settings;
    ML_Epetra::SetDefaults("SA", settings);
    settings.set("ML output", 0);
    settings.set("ML validate parameter list", false); // it takes longer than a small solve
    settings.set("aggregation: type", "Uncoupled");
    settings.set("smoother: type", "symmetric Gauss-Seidel");
    settings.set("smoother: sweeps", 1);
    settings.set("coarse: type", "Amesos-KLU");
    settings.set("coarse: max size", 2000);
    settings.set("eigen-analysis: type", "power-method"); // a norm is far too large for a solid
    settings.set("null space: type", "pre-computed");
    settings.set("null space: dimension", int(subspaces.motions.size()));
    settings.set("PDE equations", int(subspaces.group_size));
    settings.set("null space: vectors", null_space.data());
    ML_set_random_seed(1); // so that a resumed run takes the same steps
    multigrid = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(*coarse_matrix, settings);
    communicator.poll();
  }

  void TwoLevelPreconditioner::solve_coarse_level(Doubles &residual, Doubles &correction) const
  {
    Epetra_Vector source = view(coarse_matrix->RowMap(), residual);
    Epetra_Vector target = view(coarse_matrix->RowMap(), correction);
    if (multigrid)
      multigrid->ApplyInverse(source, target);
    else
    {
      coarse_problem->SetRHS(&source);
      coarse_problem->SetLHS(&target);
      coarse_factors->Solve();
    }
  }

  Doubles TwoLevelPreconditioner::operator*(const Doubles &vector) const
  {
    Doubles result = blocks.sum(vector, [&](const std::size_t b, const double *const values,
                                            double *const x) { factors[b].solve(values, x); });
    if (!multigrid && !coarse_factors)
      return result;

    Doubles residual, correction(coarse_unknowns.size());
    for (const int unknown : coarse_unknowns)
      residual.push_back(unknown < 0 ? 0 : vector[unknown]);
    solve_coarse_level(residual, correction);
    for (std::size_t i = 0; i < coarse_unknowns.size(); ++i)
      if (coarse_unknowns[i] >= 0)
        result[coarse_unknowns[i]] += correction[i];
    return result;
  }
} // namespace hpmin::internal
