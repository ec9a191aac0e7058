#include "linear/sparse_solver.h"

#ifdef HPMIN_WITH_CHOLMOD
#include "base/machine.h"
#include "base/serial_libraries.h"
#include "base/text.h"

#include <cholmod.h>

namespace hpmin::internal
{
  namespace
  {
    cholmod_sparse view_of(SparseMatrix &matrix)
    {
      cholmod_sparse view{};
      view.nrow = view.ncol = matrix.n_rows();
      view.nzmax = matrix.values.size();
      view.p = matrix.starts.data();
      view.i = matrix.columns.data();
      view.x = matrix.values.data();
      view.stype = 1; // our rows are its columns. The other triangle would cost it a transpose
      view.xtype = CHOLMOD_REAL;
      view.packed = 1;
      return view;
    }

    /// CHOLMOD's objects, and their upkeep.
    class Factorisation
    {
    public:
      Factorisation()
      {
        cholmod_start(&common);
        common.print = 0;
        common.final_ll = 1; // unlike LDL^T, this stops at a negative pivot
      }

      Factorisation(const Factorisation &) = delete;
      Factorisation &operator=(const Factorisation &) = delete;

      ~Factorisation()
      {
        cholmod_free_factor(&cholesky, &common);
        cholmod_finish(&common);
      }

      /// Orders the unknowns, once. Later matrices must have the pattern of the first.
      void analyse(SparseMatrix &matrix)
      {
        if (cholesky)
          return;
        cholmod_sparse view = view_of(matrix);
        cholesky = cholmod_analyze(&view, &common);
        check(cholesky);
        if (const auto lack = lack_of_memory(bytes_needed(matrix)))
          throw SolverFailure("CHOLMOD " + *lack);
      }

      double n_operations() const { return common.fl; }

      void factor(SparseMatrix &matrix)
      {
        const SerialLibraries serial;
        cholmod_sparse view = view_of(matrix);
        check(cholmod_factorize(&view, cholesky, &common));
      }

      bool is_definite() const { return cholesky->minor == cholesky->n; }

      void solve(Doubles &vector)
      {
        cholmod_dense view{};
        view.nrow = view.nzmax = view.d = vector.size();
        view.ncol = 1;
        view.x = vector.data();
        view.xtype = CHOLMOD_REAL;
        cholmod_dense *solution = cholmod_solve(CHOLMOD_A, cholesky, &view, &common);
        check(solution);
        std::copy_n(static_cast<const double *>(solution->x), vector.size(), vector.begin());
        cholmod_free_dense(&solution, &common);
      }

    private:
      /// The factor, the largest update of a supernode, and a permuted copy of the matrix.
      double bytes_needed(const SparseMatrix &matrix) const
      {
        const double n_entries =
          cholesky->is_super ? double(cholesky->xsize + cholesky->maxcsize) : common.lnz;
        return sizeof(double) * (n_entries + 1.5 * double(matrix.values.size()));
      }

      void check(const bool succeeded) const
      {
        if (common.status == CHOLMOD_OUT_OF_MEMORY)
          throw SolverFailure("CHOLMOD ran out of memory");
        if (common.status == CHOLMOD_TOO_LARGE)
          throw SolverFailure("the factor has more entries than CHOLMOD can count");
        if (!succeeded || common.status < 0)
          throw SolverFailure(concat("CHOLMOD failed with status ", common.status));
      }

      cholmod_common common{};
      cholmod_factor *cholesky = nullptr;
    };

    class CholmodSolver final : public SparseSolver
    {
    public:
      explicit CholmodSolver(const Communicator &communicator) : communicator(communicator) {}

      bool factor(const LinearSystem &system) override
      {
        communicator.report("factorising");
        communicator.together(
          [&]
          {
            const auto matrix = std::make_shared<SparseMatrix>(system.lower_triangle());
            const auto run = [&](const auto step, const bool may_take_seconds)
            {
              const auto work = [step, matrix, shared = factorisation]
              { (*shared.*step)(*matrix); };
              may_take_seconds ? run_abandonably(work) : work();
            };
            run(&Factorisation::analyse, matrix->values.size() > 2000000);
            run(&Factorisation::factor, factorisation->n_operations() > 4e10);
          });
        return factorisation->is_definite();
      }

      std::optional<unsigned> solve(Doubles &vector, Accuracy /*accuracy*/) override
      {
        factorisation->solve(vector);
        return 0;
      }

    private:
      Communicator communicator;
      std::shared_ptr<Factorisation> factorisation = std::make_shared<Factorisation>();
    };
  } // namespace
} // namespace hpmin::internal
#endif

namespace hpmin::internal
{
  std::unique_ptr<SparseSolver>
  make_cholmod_solver([[maybe_unused]] const Communicator &communicator)
  {
#ifdef HPMIN_WITH_CHOLMOD
    return std::make_unique<CholmodSolver>(communicator);
#else
    return nullptr;
#endif
  }
} // namespace hpmin::internal
