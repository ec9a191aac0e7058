#include "linear/solver_choice.h"

#include "base/text.h"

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

    /// The steps of conjugate gradients grow like the root of the skew.
    constexpr double largest_skew = 100;

    /// Up to about this many DoFs, a direct solver in 3D needs a few gigabytes.
    constexpr std::uint64_t affordable_directly = 300000;

    /// Up to so many DoFs a factorisation pays, by the solves that it serves.
    constexpr std::array<std::uint64_t, 3> repaid_directly = {0, 15000, 100000};

    /// About the number of DoFs from which the iterative solver is the faster. Only that of the
    /// condensed system needs so few steps that it soon beats a direct one.
    std::uint64_t break_even(const Assembly assembly, const unsigned dim, const bool alone)
    {
      if (assembly == Assembly::nodal)
        return dim == 3 ? 150000 : 700000;
      if (dim == 3)
        return 1000;
      return alone ? 250000 : 10000;
    }
  } // namespace

  /// Catches the failures of a solver, and goes on with the other if it may.
  class SolverChoice::GuardedSolver final : public SparseSolver
  {
  public:
    GuardedSolver(SolverChoice &choice, const LinearSolver kind, Factory factory)
      : choice(choice), kind(kind), factory(std::move(factory)), solver(this->factory(kind))
    {
    }

    bool factor(const LinearSystem &new_system) override
    {
      system = &new_system;
      try
      {
        return solver->factor(*system);
      }
      catch (const SolverFailure &error)
      {
        replace_solver(error.what());
        return factor(*system);
      }
    }

    std::optional<unsigned> solve(Doubles &vector, const Accuracy accuracy) override
    {
      const Doubles right_hand_side = vector;
      try
      {
        return solver->solve(vector, accuracy);
      }
      catch (const SolverFailure &error)
      {
        replace_solver(error.what());
        vector = right_hand_side;
        return factor(*system) ? solve(vector, accuracy) : std::nullopt;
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
    std::unique_ptr<SparseSolver> solver;
    std::string first_cause;
    const LinearSystem *system = nullptr; ///< of the last factor()
  };

  std::unique_ptr<SparseSolver> SolverChoice::make(const LinearSolver first, Factory factory)
  {
    return std::make_unique<GuardedSolver>(
      *this, requested == LinearSolver::automatic ? survivor.value_or(first) : requested,
      std::move(factory));
  }

  std::unique_ptr<SparseSolver> SolverChoice::make(const Assembly assembly, const unsigned dim,
                                                   const std::uint64_t n_dofs,
                                                   const Communicator &communicator)
  {
    const bool alone = communicator.size() == 1;
    const bool is_skewed = skew >= largest_skew;
    const bool iterates =
      dim > 1 && (has_halvings ? dim == 3 : !is_skewed) &&
      n_dofs > std::max(break_even(assembly, dim, alone), repaid_directly[unsigned(solves)]);

    // Halvings grade their cells, which does little harm. Skew from elsewhere soon shows, and so
    // does that of flat tetrahedra.
    const unsigned max_steps = (is_skewed || has_tetrahedra) &&
                                   requested == LinearSolver::automatic && !survivor &&
                                   n_dofs < affordable_directly
                                 ? 300
                                 : 3000;
    return make(iterates ? LinearSolver::iterative : LinearSolver::direct,
                [communicator, alone, max_steps](const LinearSolver kind)
                {
                  if (kind == LinearSolver::iterative)
                    return make_iterative_solver(communicator, max_steps);
                  auto cholmod = alone ? make_cholmod_solver(communicator) : nullptr;
                  return cholmod ? std::move(cholmod) : make_amesos_solver(communicator);
                });
  }
} // namespace hpmin::internal
