#include "linear/solver_choice.h"

#include "base/text.h"
#include "linear/linear_solvers.h"

namespace hpmin::internal
{
  namespace
  {
    LinearSolver other(const LinearSolver kind)
    {
      return kind == LinearSolver::direct ? LinearSolver::iterative : LinearSolver::direct;
    }

    const char *name(const LinearSolver kind)
    {
      return kind == LinearSolver::direct ? "direct" : "iterative";
    }

    /// About the number of DoFs from which the iterative solver is the faster.
    std::uint64_t break_even(const unsigned dim, const bool alone)
    {
      if (dim == 3)
        return alone ? 150000 : 25000;
      return alone ? 700000 : 10000;
    }
  } // namespace

  /// Catches the failures of a solver, and goes on with the other if it may.
  class SolverChoice::GuardedSolver final : public SkeletonSolver
  {
  public:
    GuardedSolver(SolverChoice &choice, const LinearSolver kind, Factory factory)
      : choice(choice), kind(kind), factory(std::move(factory)), solver(this->factory(kind))
    {
    }

    bool factor(const CellFactors &new_cells, const double new_shift) override
    {
      cells = &new_cells;
      shift = new_shift;
      try
      {
        return solver->factor(*cells, shift);
      }
      catch (const SolverFailure &error)
      {
        replace_solver(error.what());
        return factor(new_cells, new_shift);
      }
    }

    std::optional<unsigned> solve(Doubles &vector, const double negligible) override
    {
      const Doubles right_hand_side = vector;
      try
      {
        return solver->solve(vector, negligible);
      }
      catch (const SolverFailure &error)
      {
        replace_solver(error.what());
        vector = right_hand_side;
        return factor(*cells, shift) ? solve(vector, negligible) : std::nullopt;
      }
    }

  private:
    void replace_solver(const std::string &cause)
    {
      if (choice.requested != LinearSolver::automatic)
        throw SolveError(concat("the ", name(kind), " solver failed: ", cause,
                                ". Set Linear solver to auto or ", name(other(kind)), '.'));
      if (!first_cause.empty())
        throw SolveError(concat("both linear solvers failed: ", first_cause, ", and ", cause,
                                ". Use more memory or more nodes, or ask for fewer DoFs."));
      first_cause = cause;
      choice.survivor = kind = other(kind);
      choice.notices.push_back(concat(cause, ", so the ", name(kind), " solver takes over"));
      solver.reset();
      solver = factory(kind);
    }

    SolverChoice &choice;
    LinearSolver kind;
    Factory factory;
    std::unique_ptr<SkeletonSolver> solver;
    std::string first_cause;

    // The arguments of the last factor().
    const CellFactors *cells = nullptr;
    double shift = 0;
  };

  std::unique_ptr<SkeletonSolver> SolverChoice::make(const LinearSolver first, Factory factory)
  {
    return std::make_unique<GuardedSolver>(
      *this, requested == LinearSolver::automatic ? survivor.value_or(first) : requested,
      std::move(factory));
  }

  std::unique_ptr<SkeletonSolver> SolverChoice::make(const Skeleton &skeleton, const Model &model,
                                                     const Communicator &communicator)
  {
    const bool alone = communicator.size() == 1;
    const bool iterates =
      model.dim > 1 && !has_stretched_cells && skeleton.dimension() > break_even(model.dim, alone);
    return make(iterates ? LinearSolver::iterative : LinearSolver::direct,
                [&skeleton, n = model.n_components, communicator, alone](const LinearSolver kind)
                {
                  if (kind == LinearSolver::iterative)
                    return make_iterative_solver(skeleton, n, communicator);
                  auto cholmod = alone ? make_cholmod_solver(skeleton, communicator) : nullptr;
                  return cholmod ? std::move(cholmod)
                                 : make_amesos_solver(skeleton, n, communicator);
                });
  }
} // namespace hpmin::internal
