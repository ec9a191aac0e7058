#include "solve/linear_solvers.h"
#include "solve/sparse_matrix.h"

#include <cholmod.h>

namespace hpmin::internal
{
  namespace
  {
    class CholmodSolver final : public SkeletonSolver
    {
    public:
      explicit CholmodSolver(const Skeleton &skeleton) : skeleton(skeleton)
      {
        cholmod_start(&common);
        common.print = 0;
        common.final_ll = 1; // unlike LDL^T, this stops at a negative pivot
      }

      CholmodSolver(const CholmodSolver &) = delete;
      CholmodSolver &operator=(const CholmodSolver &) = delete;

      ~CholmodSolver() override
      {
        cholmod_free_factor(&cholesky, &common);
        cholmod_finish(&common);
      }

      bool factor(const CellFactors &cells, const double shift) override
      {
        SparseMatrix matrix(skeleton, cells, shift, true);
        if (matrix.n_rows() == 0)
          return true;
        cholmod_sparse view{};
        view.nrow = view.ncol = matrix.n_rows();
        view.nzmax = matrix.values.size();
        view.p = matrix.starts.data();
        view.i = matrix.columns.data();
        view.x = matrix.values.data();
        view.stype = -1; // our rows are its columns
        view.xtype = CHOLMOD_REAL;
        view.packed = 1;

        if (!cholesky)
          cholesky = cholmod_analyze(&view, &common);
        if (cholesky)
          cholmod_factorize(&view, cholesky, &common);
        if (common.status < 0)
          throw SolveError("the direct solver ran out of memory. Choose the iterative one.");
        return cholesky->minor == matrix.n_rows();
      }

      std::optional<unsigned> solve(Doubles &vector, double /*negligible*/) override
      {
        if (vector.empty())
          return 0;
        cholmod_dense view{};
        view.nrow = view.nzmax = view.d = vector.size();
        view.ncol = 1;
        view.x = vector.data();
        view.xtype = CHOLMOD_REAL;
        cholmod_dense *solution = cholmod_solve(CHOLMOD_A, cholesky, &view, &common);
        if (!solution)
          return std::nullopt;
        std::copy_n(static_cast<const double *>(solution->x), vector.size(), vector.begin());
        cholmod_free_dense(&solution, &common);
        return 0;
      }

    private:
      const Skeleton &skeleton;
      cholmod_common common{};
      cholmod_factor *cholesky = nullptr;
    };
  } // namespace

  std::unique_ptr<SkeletonSolver> make_cholmod_solver(const Skeleton &skeleton)
  {
    return std::make_unique<CholmodSolver>(skeleton);
  }
} // namespace hpmin::internal
