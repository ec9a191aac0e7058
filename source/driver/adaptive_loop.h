#pragma once

#include "base/stopwatch.h"
#include "driver/run_mesh.h"
#include "strategy/contest.h"
#include "strategy/mergers.h"

namespace hpmin::internal
{
  /// Wall time in seconds.
  struct Phases
  {
    double setup = 0, solve = 0, contest = 0, refine = 0;

    double total() const { return setup + solve + contest + refine; }
  };

  /// A finished cycle: the result of a run, the content of a checkpoint, and the start of the next
  /// solve.
  struct Snapshot
  {
    std::vector<Cell> cells; ///< this rank's
    ModeFamily family;
    RunMesh::Stage stage = RunMesh::first;
    Cycle cycle;
    Phases seconds;
    double merged_at = HUGE_VAL; ///< the estimate when cells last merged
    bool had_to_rise = false;    ///< the review of the cycle before has raised degrees
    double square = 0;           ///< see SolutionSize
    bool is_claimed = false;     ///< it has met its tolerance
    double shortfall = 1;        ///< see AdaptiveLoop::check_estimate()
  };

  /// Solve, compete, mark, refine: Algorithm 1 of the paper. All functions are collective.
  class AdaptiveLoop
  {
  public:
    /// The mesh's solution is the guess.
    AdaptiveLoop(RunMesh mesh, const Model &model, const Settings &settings);

    /// Starts from the mesh and the solution of another problem. Cells that this one does not need
    /// will merge.
    void start_from(const Snapshot &earlier);

    /// Takes the cells of a checkpoint. Throws an InputError if they do not fit.
    void restore(const Snapshot &stored);

    /// Then tells whether the model, solved on these cells, has the stored energy. Their solutions
    /// stay.
    bool reproduces();

    /// Then goes on after the stored cycle, or with `solves_again` keeps no more than the solution
    /// as a guess.
    void resume(bool solves_again);

    /// The observer sees each cycle after its contest, and returns whether the loop may go on.
    StopReason run(const std::function<bool()> &observer);

    /// The steps of a loop that someone else solves for: measures the mesh's solution and lets its
    /// cells compete, and then refines.
    void assess();
    void refine();

    /// Why no refinement can reduce the error notably, if that is so.
    std::optional<StopReason> dead_end() const;

    Snapshot snapshot() const;
    const Model &model() const { return functional.model; }

    RunMesh mesh;
    Policy policy;
    Cycle cycle;
    Phases seconds;
    SolverChoice solver_choice;
    SolutionSize size;
    FreeMotions removed; ///< from the last minimiser

    /// Half the error, if the cells that were never refined hide the strongest singularity. A claim
    /// needs this to meet the tolerance too.
    double cautious_estimate = 0;

  private:
    SolveReport minimise();
    void solve();
    void count();
    void compare_with_earlier();
    void check_estimate();
    void run_contests();
    void turn_to_halvings();
    void compete();
    void review();
    void move_to(RunMesh::Stage stage, std::vector<Cell> cells, ModeFamily family);
    double price_of_keeping() const;
    MergerSearch merger_search(const Policy &rules) const;
    bool may_merge() const;
    bool merging_would_pay() const;
    bool has_idle_cells() const;
    bool meets_tolerance() const;
    std::optional<StopReason> reason_to_stop() const;

    LocalMesh &cells() const { return mesh.space->mesh; }

    const Communicator all;
    Functional functional;
    MeshContest contest;

    bool is_solved = false, had_to_rise = false, has_to_rise = false;
    std::optional<double> last_error;
    double merged_at = HUGE_VAL;

    /// On tetrahedra: what the last cycle has left for check_estimate(), and the factor that this
    /// puts on the error.
    struct Forecast
    {
      double energy, error, gain;
    };
    std::optional<Forecast> forecast;
    double shortfall = 1;

    std::vector<Cut> must_rise; ///< by owned cell, see Review::needs

    /// Of a run that starts from another: the size of that one's solution, and the DoFs when it
    /// last went on only to save some.
    std::optional<double> earlier_square;
    double earlier_dofs = HUGE_VAL;

    /// The estimate that it has claimed, for as long as the error is its own to scale.
    std::optional<double> earlier_claim;
  };

} // namespace hpmin::internal
