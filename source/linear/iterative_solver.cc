#include "base/text.h"
#include "linear/sparse_solver.h"
#include "linear/two_level_preconditioner.h"

#include <cmath>
#include <iomanip>

namespace hpmin::internal
{
  namespace
  {
    class IterativeSolver final : public SparseSolver
    {
    public:
      IterativeSolver(const Communicator &communicator, const unsigned max_steps)
        : communicator(communicator), max_steps(max_steps)
      {
      }

      bool factor(const LinearSystem &system) override
      {
        preconditioner.reset();
        matrix.reset();
        matrix.emplace(consecutive_map(system.n_owned(), communicator), system.blocks(),
                       communicator);
        diagonal = matrix->diagonal();
        if (!is_positive(diagonal, communicator))
          return false;
        communicator.report("building the preconditioner");
        preconditioner.emplace(*matrix, system.subspaces(), communicator);
        return true;
      }

      std::optional<unsigned> solve(Doubles &vector, const Accuracy accuracy) override
      {
        return conjugate_gradients(vector, vector, accuracy);
      }

    private:
      /// The residual is measured in the preconditioner's norm. Its square approximates twice the
      /// energy that is still to be gained.
      std::optional<unsigned> conjugate_gradients(Doubles residual, Doubles &x,
                                                  const Accuracy accuracy) const
      {
        const auto [negligible, reduction] = accuracy;
        const std::size_t n = residual.size();
        x.assign(n, 0);
        Doubles preconditioned = *preconditioner * residual;
        Doubles direction = preconditioned;

        const double first_square = communicator.sum(dot(residual, preconditioned));
        if (std::abs(first_square) <= negligible)
          return 0;
        double square = first_square;
        for (unsigned step = 1; step <= max_steps; ++step)
        {
          communicator.report("conjugate gradients, step", step);
          communicator.poll();
          const Doubles product = *matrix * direction;
          const double curvature = communicator.sum(dot(direction, product));

          // A direction in which the curvature is only the round-off of the diagonal's is flat.
          double size = 0;
          for (std::size_t i = 0; i < n; ++i)
            size += direction[i] * diagonal[i] * direction[i];
          if (curvature <= flat_curvature * communicator.sum(size))
            return std::nullopt;
          if (!(square > 0 && std::isfinite(curvature)))
            throw SolverFailure("the preconditioner of conjugate gradients broke down");

          add_scaled(x.data(), square / curvature, direction.data(), n);
          add_scaled(residual.data(), -square / curvature, product.data(), n);
          preconditioned = *preconditioner * residual;
          const double previous = square;
          square = communicator.sum(dot(residual, preconditioned));
          if (std::abs(square) <= std::max(negligible, reduction * reduction * first_square))
            return step;
          for (std::size_t i = 0; i < n; ++i)
            direction[i] = preconditioned[i] + square / previous * direction[i];
        }
        throw SolverFailure(concat("conjugate gradients did not converge in ", max_steps,
                                   " steps, which left ", std::setprecision(1),
                                   std::sqrt(square / first_square), " of the residual"));
      }

      Communicator communicator;
      unsigned max_steps;
      std::optional<BlockSum> matrix;
      Doubles diagonal;
      std::optional<TwoLevelPreconditioner> preconditioner;
    };
  } // namespace

  std::unique_ptr<SparseSolver> make_iterative_solver(const Communicator &communicator,
                                                      const unsigned max_steps)
  {
    return std::make_unique<IterativeSolver>(communicator, max_steps);
  }
} // namespace hpmin::internal
