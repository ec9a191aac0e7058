#include "assembly/skeleton_system.h"
#include "dealii/make_space.h"
#include "integrals/cell_energy.h"
#include "linear/solver_choice.h"
#include "solve/global_solve.h"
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

      std::optional<unsigned> solve(Doubles &vector, Accuracy /*accuracy*/) override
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
      SparseMatrix lower_triangle() const override { return {}; }
      std::shared_ptr<const Epetra_CrsMatrix> distributed_matrix() const override { return {}; }
      const std::vector<Block> &blocks() const override { return no_blocks; }
      const std::vector<Block> no_blocks = {};
      std::size_t n_owned() const override { return 0; }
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

  // A slender beam bends with little energy. With translations alone in its multigrid, conjugate
  // gradients need several times as many steps.
  TEST(ParallelSolvers, ThePreconditionerKnowsThatABeamCanTurn)
  {
    const Communicator all(MPI_COMM_WORLD);
    const ProblemInput problem =
      make_problem({"Components=2", "Mesh/Upper corner=40, 1", "Mesh/Subdivisions=320, 8",
                    "Energy/Density=u0x^2 + u1y^2 + (u0y + u1x)^2 / 2 + (u0x + u1y)^2",
                    "Energy/Source=0; 1", "Boundary/Dirichlet=left: 0; 0, right: 0; free"});
    const auto space = make_space(problem.mesh, 2, false, all);
    space->start(1);
    Functional functional(problem.model, space->mesh, all);
    Settings settings;
    settings.linear_solver = iterative;
    SolverChoice choice(settings);
    const auto solve = [&](const std::optional<double> last_error)
    {
      LocalMesh mesh = space->mesh;
      return GlobalSolve(mesh, functional, choice, last_error, all).condensed();
    };
    const SolveReport exact = solve(std::nullopt);
    EXPECT_LT(exact.linear_iterations, 45U);

    // It stops as soon as the result is good enough beside the error of the last cycle.
    const double error = 0.1 * std::abs(exact.size.energy);
    const SolveReport inexact = solve(error);
    EXPECT_LT(inexact.linear_iterations, 0.8 * exact.linear_iterations);
    EXPECT_NEAR(inexact.size.energy, exact.size.energy, 1e-6 * error);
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
        cells.push_back(CellEnergy(functional, cell, cell.solution)
                          .linearise(cell.solution)
                          .condensed(space->mesh.modes_of(c)));
      }
      Doubles load(skeleton.n_unknowns());
      std::generate(load.begin(), load.end(), [&] { return uniform(random); });

      const auto solve = [&](std::unique_ptr<SparseSolver> solver)
      {
        const auto system =
          make_skeleton_system(space->mesh, skeleton, problem.model, std::move(solver), all);
        Doubles x;
        for (unsigned repeat = 0; repeat < 2; ++repeat) // as Newton's method does
        {
          for (unsigned c = 0; c < cells.size(); ++c)
            system->take(c, *cells[c]);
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
