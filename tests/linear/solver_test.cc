#include "assembly/skeleton_system.h"
#include "integrals/cell_energy.h"
#include "linear/solver_choice.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    /// It adds 10 to the vector once it has factored, and then fails if it was told to.
    class Stub final : public SparseSolver
    {
    public:
      Stub(const bool fails_early, const bool fails_late)
        : fails_early(fails_early), fails_late(fails_late)
      {
      }

      bool factor(const LinearSystem & /*system*/) override
      {
        if (fails_early)
          throw SolverFailure("it ran out of memory");
        factored = 10;
        return true;
      }

      std::optional<unsigned> solve(Doubles &vector, double /*negligible*/) override
      {
        vector[0] += factored;
        if (fails_late)
          throw SolverFailure("it ran out of steps");
        return 0;
      }

    private:
      bool fails_early, fails_late;
      double factored = 0;
    };

    class NoSystem final : public LinearSystem
    {
      SparseMatrix upper_triangle() const override { return {}; }
      std::shared_ptr<const Epetra_CrsMatrix> distributed_matrix() const override { return {}; }
      Subspaces subspaces() const override { return {}; }
    };

    /// The direct solver may fail to factor, and the iterative one to solve. `broken` names those
    /// that do.
    double solve_with(SolverChoice &choice, const LinearSolver first,
                      const std::vector<LinearSolver> &broken)
    {
      const auto solver =
        choice.make(first,
                    [&](const LinearSolver kind)
                    {
                      const bool fails = std::count(broken.begin(), broken.end(), kind) > 0;
                      return std::make_unique<Stub>(fails && kind == LinearSolver::direct, fails);
                    });
      const NoSystem system;
      Doubles vector = {1};
      solver->factor(system);
      solver->solve(vector, 0);
      return vector[0];
    }

    constexpr LinearSolver direct = LinearSolver::direct, iterative = LinearSolver::iterative;
  } // namespace

  TEST(SolverChoice, TurnsToTheOtherSolverAndStaysWithIt)
  {
    for (const LinearSolver first : {direct, iterative})
    {
      SolverChoice choice;
      for (unsigned cycle = 0; cycle < 2; ++cycle)
        EXPECT_EQ(solve_with(choice, first, {first}), 11);
      EXPECT_EQ(choice.notices.size(), 1U);
    }
  }

  TEST(SolverChoice, NamesTheCausesIfItCannotGoOn)
  {
    SolverChoice free;
    EXPECT_CONTAINS(message_of<SolveError>(
                      [&] {
                        solve_with(free, iterative, {direct, iterative});
                      }),
                    "both linear solvers failed: it ran out of steps, and it ran out of memory.");
    Settings settings;
    settings.linear_solver = direct;
    SolverChoice fixed(settings);
    EXPECT_EQ(message_of<SolveError>([&] { solve_with(fixed, iterative, {direct}); }),
              "the direct solver failed: it ran out of memory. Set Linear solver to auto or "
              "iterative.");
  }

  // On one rank of several too, as a user's communicator need not be MPI_COMM_WORLD.
  TEST(ParallelSolvers, AgreeOnARandomSystem)
  {
    for (const MPI_Comm ranks : {MPI_COMM_WORLD, MPI_COMM_SELF})
    {
      const Communicator all(ranks);
      Random random(3);
      const ProblemInput problem = make_problem({"Energy/Density=grad2 + (1 + x) * u^2"});
      const auto space =
        random_space(scrambled_box(Shape::quadrilateral, 4, 0.1, random), {}, 3, all);
      const Functional functional(problem.model, space->mesh, all);
      const Skeleton skeleton(space->mesh, problem.model, all);
      CellFactors cells;
      for (unsigned c = 0; c < space->mesh.n_owned; ++c)
      {
        const Cell &cell = space->mesh.cells[c];
        CellEnergy::Evaluation unused;
        cells.push_back(CellEnergy(functional, cell, cell.solution)
                          .linearise(cell.solution, unused, false)
                          .condensed(space->mesh.modes_of(c)));
      }
      Doubles load(skeleton.n_unknowns());
      std::generate(load.begin(), load.end(), [&] { return uniform(random); });

      const auto solve = [&](std::unique_ptr<SparseSolver> solver)
      {
        const auto system = make_skeleton_system(skeleton, 1, std::move(solver), all);
        Doubles x;
        for (unsigned repeat = 0; repeat < 2; ++repeat) // as Newton's method does
        {
          EXPECT_TRUE(system->factor(cells, 0));
          EXPECT_TRUE(system->solve(x = load, 0));
        }
        return x;
      };
      const Doubles expected = solve(make_iterative_solver(all));
      std::array direct_solvers = {make_amesos_solver(all),
                                   all.size() == 1 ? make_cholmod_solver(all) : nullptr};
      for (auto &solver : direct_solvers)
        if (solver)
        {
          Doubles difference = solve(std::move(solver));
          add_scaled(difference.data(), -1, expected.data(), expected.size());
          EXPECT_LE(dot(difference, difference), 1e-15 * dot(expected, expected));
        }
    }
  }
} // namespace hpmin::internal
