#pragma once

#include "assembly/skeleton_solver.h"
#include "integrals/functional.h"
#include "linear/solver_choice.h"
#include "solve/free_motions.h"
#include "solve/minimiser.h"
#include "solve/solution_size.h"
#include "space/constraints.h"
#include "space/skeleton.h"

namespace hpmin::internal
{

  class TrustRegion;

  /// The energy falls without end in the space of a solve. All ranks throw it.
  class Unbounded : public SolveError
  {
  public:
    using SolveError::SolveError;
  };

  struct SolveReport
  {
    std::uint64_t n_dofs = 0;
    unsigned newton_steps = 0;
    unsigned linear_iterations = 0;
    SolutionSize size;
    FreeMotions removed;    ///< from the minimiser
    double kink_saving = 0; ///< see Narrowing
  };

  Function owned_solution(const LocalMesh &mesh);

  /// Collective. The cells must have their loads.
  std::vector<CellEnergy> cell_energies(const CellsAndJoints &cells, const Functional &functional,
                                        const Communicator &communicator);

  /// Collective. Gives the owned cells the jumps of their solution, as a solve does.
  void find_jumps(LocalMesh &mesh, const Model &model, const Communicator &communicator);

  /// Collective. Measures the solution of the owned cells, after integrating the loads that they
  /// lack.
  SolutionSize measure_solution(LocalMesh &mesh, Functional &functional,
                                const Communicator &communicator);

  /// Collective. Makes the model's initial guess the solution of the owned cells, where it has one.
  void interpolate_guess(LocalMesh &mesh, const Model &model, const Communicator &communicator);

  /**
   * One minimisation on the whole mesh. It starts from and overwrites the solution of the owned
   * cells. Construct it, and call one of the functions that solve. It keeps its factorisation for
   * respond(). All functions are collective.
   */
  class GlobalSolve
  {
  public:
    /// Whether to look for FreeMotions. Only a user's constraints could tell if they hold those.
    enum class Holding
    {
      as_needed,
      by_user
    };

    /// `last_error` is the excess energy that the cycle before estimated, and says how accurate the
    /// result must be. Without it the result is exact to round-off, and is checked to be unique.
    GlobalSolve(LocalMesh &mesh, Functional &functional, SolverChoice &choice,
                std::optional<double> last_error, const Communicator &communicator,
                Holding holding = Holding::as_needed);

    /// With the unknowns of the skeleton.
    SolveReport condensed();

    /// The same, but only to a tenth of the last error, and without measuring the result.
    void roughly();

    /// One of many such solves. In between, the model's data and the cells' loads and solutions may
    /// change. If the Hessian is about the same, its factorisation may serve again.
    SolveReport repeat(bool has_same_hessian);

    /// In the same space, with the DoFs of a DoFHandler as the unknowns.
    SolveReport nodal(DofMap numbers);

    /// Likewise, among the functions that obey a user's constraints. See complete_constraints().
    SolveReport nodal(const DofMap &dofs, const Constraints &users);

    /// The linear response of the minimiser to more loads.
    struct Response
    {
      Function deflection;
      double slope; ///< of the energy along it, which only what the solve has left keeps from 0
    };

    /**
     * After a solve, for moments on the owned cells and their joints, of at least their degrees. On
     * a body that floats, these are balanced first. The `changes` are those of the constraints'
     * values. See Minimiser::deflection() for the share.
     */
    std::optional<Response> respond(Function &loads, const Doubles &changes, double share);

    /// The same for moments of the cells' degrees, which must balance. The joints may lack some.
    std::optional<Function> deflection(Function forces, double share);

    /// Makes deflection() that under the Hessian less a multiple of the mass, if this is definite.
    /// If not, or after drop_shift(), it is that under the Hessian again.
    bool shift_by(double eigenvalue);
    void drop_shift() { is_shifted = false; }

    /// See ConstraintSurface. There need be none.
    Doubles reactions_to(const Function &forces) const;
    Function tangential(Function step) const;

    /// A function on the owned cells, moved into the space.
    Function conforming(Function v) const;

  private:
    Function conforming_start() const;
    Minimiser::Goal goal() const;
    Minimiser::Problem problem() const
    {
      return {functional, cells, energies, *assembler, communicator, &functional};
    }
    std::unique_ptr<SparseSolver> make_solver(Assembly assembly) const;
    Function without_free_motions() const;
    unsigned prepare(TrustRegion &descent) const;
    unsigned start_minimiser(Function start);
    SolveReport minimise(Function start) { return descend(start_minimiser(std::move(start))); }
    SolveReport descend(unsigned n_first_steps);

    LocalMesh &mesh;
    Functional &functional;
    SolverChoice &choice;
    const std::optional<double> last_error;
    const Communicator communicator;
    const FreeMotions free;
    const Skeleton skeleton;
    const CellsAndJoints cells;
    bool is_rough = false, is_repeated = false, is_settled = false, is_shifted = false;

    DofMap own_dofs;
    std::unique_ptr<SkeletonSolver> system;
    std::unique_ptr<Assembler> assembler;
    std::vector<CellEnergy> energies;
    std::unique_ptr<Minimiser> minimiser;
  };
} // namespace hpmin::internal
