#include "solve/conjugate_gradients.h"
#include "solve/linear_solvers.h"
#include "solve/two_level_preconditioner.h"

#include <Amesos.h>
#include <Epetra_LinearProblem.h>

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Collective. An unknown on which the energy does not depend would break the solvers down.
    bool has_positive_diagonal(const Epetra_CrsMatrix &matrix)
    {
      Epetra_Vector diagonal(matrix.RowMap());
      matrix.ExtractDiagonalCopy(diagonal);
      int mine = std::all_of(diagonal.Values(), diagonal.Values() + diagonal.MyLength(),
                             [](const double entry) { return entry > 0; });
      int all = 0;
      matrix.Comm().MinAll(&mine, &all, 1);
      return all == 1;
    }

    class AmesosSolver final : public SkeletonSolver
    {
    public:
      AmesosSolver(const Skeleton &skeleton, const unsigned n_components,
                   const Communicator &communicator)
        : system(skeleton, n_components, communicator), communicator(communicator)
      {
      }

      bool factor(const CellFactors &cells, const double shift) override
      {
        solver.reset();
        if (system.owned.NumGlobalElements() == 0)
          return true;
        system.assemble(cells, shift);
        if (!has_positive_diagonal(*system.matrix))
          return false;
        problem.SetOperator(system.matrix.get());
        solver.reset(Amesos().Create(Amesos().Query("Mumps") ? "Mumps" : "Klu", problem));
        Teuchos::ParameterList settings;
        settings.set("OutputLevel", 0);
        settings.set("MaxProcs", -3); // all of the communicator's ranks
        solver->SetParameters(settings);
        return !communicator.any(solver->SymbolicFactorization() != 0) &&
               !communicator.any(solver->NumericFactorization() != 0);
      }

      std::optional<unsigned> solve(Doubles &vector, double /*negligible*/) override
      {
        if (!solver)
          return 0;
        const Doubles right = system.to_owned(vector), solution(right.size());
        Epetra_Vector b = view(system.owned, right), x = view(system.owned, solution);
        problem.SetRHS(&b);
        problem.SetLHS(&x);
        if (communicator.any(solver->Solve() != 0))
          return std::nullopt;
        system.to_local(solution, vector);
        return 0;
      }

    private:
      DistributedSystem system;
      Communicator communicator;
      Epetra_LinearProblem problem;
      std::unique_ptr<Amesos_BaseSolver> solver;
    };

    class IterativeSolver final : public SkeletonSolver
    {
    public:
      IterativeSolver(const Skeleton &skeleton, const unsigned n_components,
                      const Communicator &communicator)
        : system(skeleton, n_components, communicator), n_components(n_components),
          communicator(communicator)
      {
      }

      bool factor(const CellFactors &cells, const double shift) override
      {
        preconditioner.reset();
        if (system.owned.NumGlobalElements() == 0)
          return true;
        system.assemble(cells, shift);
        if (has_positive_diagonal(*system.matrix))
          preconditioner.emplace(system, n_components);
        return preconditioner.has_value();
      }

      std::optional<unsigned> solve(Doubles &vector, const double negligible) override
      {
        if (!preconditioner)
          return 0;
        Doubles owned = system.to_owned(vector);
        const auto n_steps = conjugate_gradients(*this, owned, 1e-10, negligible, 3000);
        system.to_local(owned, vector);
        return n_steps;
      }

      void multiply(const Doubles &in, Doubles &out) const
      {
        Epetra_Vector product = view(system.owned, out);
        system.matrix->Multiply(false, view(system.owned, in), product);
      }

      void precondition(const Doubles &in, Doubles &out) const { preconditioner->apply(in, out); }

      double dot(const Doubles &a, const Doubles &b) const
      {
        return communicator.sum(internal::dot(a, b));
      }

    private:
      DistributedSystem system;
      unsigned n_components;
      Communicator communicator;
      std::optional<TwoLevelPreconditioner> preconditioner;
    };
  } // namespace

  std::unique_ptr<SkeletonSolver> make_mumps_solver(const Skeleton &skeleton,
                                                    const unsigned n_components,
                                                    const Communicator &communicator)
  {
    return std::make_unique<AmesosSolver>(skeleton, n_components, communicator);
  }

  std::unique_ptr<SkeletonSolver> make_iterative_solver(const Skeleton &skeleton,
                                                        const unsigned n_components,
                                                        const Communicator &communicator)
  {
    return std::make_unique<IterativeSolver>(skeleton, n_components, communicator);
  }
} // namespace hpmin::internal
