#include "base/machine.h"
#include "base/text.h"
#include "linear/epetra.h"
#include "linear/sparse_solver.h"

#include <Amesos.h>
#include <Amesos_ConfigDefs.h>
#include <Epetra_LinearProblem.h>
#ifdef HAVE_AMESOS_MUMPS
#include <Amesos_Mumps.h>
#endif

#include <iostream>

namespace hpmin::internal
{
  namespace
  {
    /// What the two solvers share. Amesos returns 0 for success.
    class AmesosSolver : public SparseSolver
    {
    public:
      explicit AmesosSolver(const Communicator &communicator) : communicator(communicator) {}

      bool factor(const LinearSystem &system) final
      {
        solver.reset();
        matrix.reset();
        matrix = system.distributed_matrix();
        if (!is_positive(diagonal_of(*matrix), communicator))
          return false;
        problem.SetOperator(const_cast<Epetra_CrsMatrix *>(matrix.get())); // it is only read
        problem.SetRHS(nullptr); // the vectors of the last solve are gone
        problem.SetLHS(nullptr);
        communicator.report("factorising");
        return factor_matrix();
      }

      std::optional<unsigned> solve(Doubles &vector, Accuracy /*accuracy*/) final
      {
        Epetra_Vector b(::Copy, matrix->RowMap(), vector.data()),
          x = view(matrix->RowMap(), vector);
        problem.SetRHS(&b);
        problem.SetLHS(&x);
        if (const int error = call(&Amesos_BaseSolver::Solve); error != 0)
          fail(error);
        return 0;
      }

    protected:
      /// Sets `solver`, and returns whether the matrix is regular.
      virtual bool factor_matrix() = 0;

      [[noreturn]] virtual void fail(int error) const = 0;

      /// Returns the same error code on all ranks. Amesos would also print it on each.
      int call(int (Amesos_BaseSolver::*step)()) const
      {
        communicator.poll();
        const std::ios::iostate state = std::cerr.rdstate();
        std::cerr.setstate(std::ios::failbit);
        const int error = (*solver.*step)();
        std::cerr.clear(state);
        return -int(communicator.max(std::abs(error)));
      }

      Communicator communicator;
      std::shared_ptr<const Epetra_CrsMatrix> matrix;
      Epetra_LinearProblem problem;
      std::unique_ptr<Amesos_BaseSolver> solver;
    };

    class KluSolver final : public AmesosSolver
    {
      using AmesosSolver::AmesosSolver;

      bool factor_matrix() override
      {
        solver.reset(Amesos().Create("Klu", problem));
        if (!solver)
          throw SolverFailure("this Trilinos has neither MUMPS nor KLU");
        int error = call(&Amesos_BaseSolver::SymbolicFactorization);
        if (error == 0)
          error = call(&Amesos_BaseSolver::NumericFactorization);
        if (error != 0 && error != NumericallySingularMatrixError &&
            error != StructurallySingularMatrixError)
          fail(error);
        return error == 0;
      }

      void fail(const int error) const override
      {
        throw SolverFailure(concat("KLU failed with error ", error, ", as it does without memory"));
      }
    };

#ifdef HAVE_AMESOS_MUMPS
    /// The numbers are those of the MUMPS users' guide, whose arrays count from 1.
    class MumpsSolver final : public AmesosSolver
    {
      using AmesosSolver::AmesosSolver;

      bool factor_matrix() override
      {
        // Pivoting can outgrow the workspace that the analysis planned, plus a margin in per cent.
        for (int margin = 30;; margin *= 3)
        {
          solver.reset(Amesos().Create("Mumps", problem));
          Teuchos::ParameterList settings;
          settings.set("OutputLevel", 0);
          settings.set("MaxProcs", -3); // all of the communicator's ranks
          solver->SetParameters(settings);
          mumps().SetICNTL(14, margin);
          if (call(&Amesos_BaseSolver::SymbolicFactorization) == 0)
          {
            if (const auto lack = lack_of_memory(bytes_needed(), communicator))
              throw SolverFailure("MUMPS " + *lack);
            if (call(&Amesos_BaseSolver::NumericFactorization) == 0)
              return true;
          }
          const int code = status();
          if (code == -6 || code == -10)
            return false;
          if ((code != -8 && code != -9 && code != -17 && code != -20) || margin > 500)
            fail(code);
        }
      }

      void fail(int /*error*/) const override
      {
        const int code = status();
        throw SolverFailure(code == -5 || code == -7 || code == -13 || code == -19
                              ? "MUMPS ran out of memory"
                              : concat("MUMPS failed with error ", code));
      }

      Amesos_Mumps &mumps() const { return static_cast<Amesos_Mumps &>(*solver); }

      /// INFOG(1).
      int status() const { return mumps().GetINFOG()[0]; }

      /// INFO(15), the analysis's estimate for this rank.
      double bytes_needed() const { return 1e6 * mumps().GetINFO()[14]; }
    };
#endif
  } // namespace

  std::unique_ptr<SparseSolver> make_amesos_solver(const Communicator &communicator)
  {
#ifdef HAVE_AMESOS_MUMPS
    if (is_mpi_running())
      return std::make_unique<MumpsSolver>(communicator);
#endif
    return std::make_unique<KluSolver>(communicator);
  }
} // namespace hpmin::internal
