#pragma once

#include "base/stopwatch.h"
#include "driver/run_mesh.h"
#include "quantities/goals.h"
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

    /// The ghost cells and the numbers of the vertices. A checkpoint has none.
    LocalMesh surroundings = {};

    /// The cells with these.
    LocalMesh mesh() const;
  };

  /// Solve, compete, mark, refine: Algorithm 1 of the paper. All functions are collective.
  class AdaptiveLoop
  {
  public:
    /// The mesh's solution is the guess. The model and the requests must outlive the loop.
    AdaptiveLoop(RunMesh mesh, const Model &model, const Requests &requests,
                 const Settings &settings);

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
    const Functional &energy() const { return functional; }

    /// The values of all probes.
    Doubles probe_values() const;

    /// The largest estimate over its tolerance, of the goals or else of the energy.
    double excess() const;

    /// Whether this cycle has estimated the errors of the quantities that are no goals. Few do.
    bool has_error_bars() const { return others.is_linearised(); }

    RunMesh mesh;
    Policy policy;
    Cycle cycle;
    Phases seconds;
    SolverChoice solver_choice;
    SolutionSize size;
    FreeMotions removed; ///< from the last minimiser

    /// The strongest singularities leave tetrahedra to see as little as this much of their error.
    static constexpr double least_seen = 0.04;

    /// Half the error, if the cells that were never refined hide the strongest singularity. A claim
    /// needs this to meet the tolerance too.
    double cautious_estimate = 0;

  private:
    std::optional<double> error_for_solve() const;
    SolveReport minimise();
    void solve();
    void count();
    void compare_with_earlier();
    void check_estimate();
    void estimate_energy();
    void run_contests();
    void turn_to_halvings();
    void compete();
    void review();
    bool is_unchecked() const;
    void move_to(RunMesh::Stage stage, std::vector<Cell> cells, ModeFamily family);
    double price_of_keeping() const;
    MergerSearch merger_search(const Policy &rules) const;
    bool may_merge() const;
    bool merging_would_pay() const;
    bool has_idle_cells() const;
    bool meets_tolerance() const;
    std::optional<StopReason> reason_to_stop() const;

    // These are in adaptive_loop_quantities.cc.
    bool has_quantities() const { return !served.empty() || !others.empty(); }
    void estimate_goals();
    void estimate(Gauges &gauges);
    void review_quantities(const Review &found);
    void report_quantities();

    LocalMesh &cells() const { return mesh.space->mesh; }

    const Communicator all;
    Functional functional;
    MeshContest contest;
    Gauges served, others; ///< the quantities that are goals, and the rest
    Goals goals;

    /// It is kept for the quantities' dual problems, until the cycle ends or a review needs the
    /// room.
    std::optional<GlobalSolve> last_solve;

    /// The sums of the DoFs of all cycles, and of those that has_error_bars().
    double work = 0, work_with_bars = 0;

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
