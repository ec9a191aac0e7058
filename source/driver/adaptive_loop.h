#pragma once

#include "base/stopwatch.h"
#include "driver/snapshot.h"
#include "quantities/goals.h"
#include "strategy/contest.h"
#include "strategy/mergers.h"

namespace hpmin::internal
{
  /// Solve, compete, mark, refine: Algorithm 1 of the paper. All functions are collective.
  class AdaptiveLoop
  {
  public:
    /// The mesh's solution is the guess. The requests must outlive the loop.
    AdaptiveLoop(RunMesh mesh, const Model &model, const Requests &requests,
                 const Settings &settings);

    /// Starts from the mesh and the solution of another problem. Cells that this one does not need
    /// will merge.
    void start_from(const Snapshot &earlier);

    /// The same for the next of many problems, which takes no cycle only to save DoFs. A solution
    /// whose square and error are below `zero` is exact.
    void follow(const Snapshot &earlier, double zero);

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

    /// It may find a cycle's solution in the place of a minimisation.
    std::function<std::optional<SolveReport>(Functional &)> method;

    /// Errors are relative to at least this, see SolutionSize::square.
    double least_square = 0;

    RunMesh mesh;
    Policy policy;
    Cycle cycle;
    Phases seconds;
    SolverChoice solver_choice;
    SolutionSize size;
    FreeMotions removed; ///< from the last minimiser

    /// The strongest singularities leave tetrahedra to see as little as this much of their error.
    static constexpr double least_seen = 0.04;

    /// A checkpoint's energy, and the gain of a cycle, may be off by this share of its size.
    static constexpr double slack_of_round_off = 1e-11;

    /// Half the error, if the cells that were never refined hide the strongest singularity. A claim
    /// needs this to meet the tolerance too.
    double cautious_estimate = 0;

  private:
    /// The true error of a claim may be this many times its tolerance.
    static constexpr double allowance = 2;

    void count();
    void compare_with_earlier();
    void check_estimate();
    void estimate_energy();
    void run_contests();
    void turn_to_halvings();
    void compete();
    void review();
    void take_review(const Review &found);
    double share_to_leave() const;
    bool is_unchecked() const;
    bool is_zero() const;
    double price_of_keeping() const;
    MergerSearch merger_search(const Policy &rules) const;
    bool may_merge() const;
    bool merging_would_pay() const;
    bool has_idle_cells() const;
    bool meets_tolerance() const;
    std::uint64_t max_dofs() const;
    std::optional<StopReason> reason_to_stop() const;

    // These are in adaptive_loop_solving.cc.
    std::optional<double> error_for_solve() const;
    double accuracy_of_frozen() const;
    bool enrich(const std::vector<bool> &are_due);
    SolveReport minimise_once();
    SolveReport minimise();
    SolveReport minimise_from_earlier();
    SolveReport find_solution();
    void solve();

    // This is in adaptive_loop_snapshots.cc, with the public functions that take or make one.
    void move_to(RunMesh::Stage stage, std::vector<Cell> cells, ModeFamily family);

    // These are in adaptive_loop_spectrum.cc.
    bool find_spectrum(std::uint64_t n_dofs);
    double square_of_eigenfunctions() const;
    Doubles eigenvalues() const;
    double gain_since(const Doubles &earlier_eigenvalues) const;
    void estimate_spectrum(const Doubles &errors, const Doubles &cautious_errors);
    void raise_estimate_of(std::size_t eigenvalue, double square);
    Doubles needs() const;

    // These are in adaptive_loop_quantities.cc.
    bool has_quantities() const { return !served.empty() || !others.empty(); }
    void estimate_goals();
    void estimate(Gauges &gauges);
    void review_quantities(const Review &found);
    void report_quantities();

    LocalMesh &cells() const { return mesh.space->mesh; }

    const Communicator all;
    const Model model; ///< see lagrangian()
    Functional functional;
    std::optional<Spectrum> spectrum;
    MeshContest contest;
    Gauges served, others; ///< the quantities that are goals, and the rest
    Goals goals;

    /// It is kept for the quantities' dual problems, until the cycle ends or a review needs the
    /// room.
    std::optional<GlobalSolve> last_solve;

    /// The largest estimate of an eigenfunction, and the same with the cautious ones.
    double spectrum_estimate = 0, cautious_spectrum_estimate = 0;

    double error_of_solution = 0; ///< its part of the last error

    /// A limit has kept it from refining cells that could hide an eigenvalue.
    bool may_hide_eigenvalues = false;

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
      Doubles eigenvalues;
    };
    std::optional<Forecast> forecast;
    double shortfall = 1;

    std::vector<Cut> must_rise; ///< by owned cell, see Review::needs

    /// Of a run that starts from another: the size of that one's solution, and the DoFs when it
    /// last went on only to save some.
    std::optional<double> earlier_square;
    double earlier_dofs = HUGE_VAL;
    std::optional<double> zero_square;  ///< see follow()
    std::optional<double> likely_error; ///< that one's, for the first solve

    /// The estimate that it has claimed, for as long as the error is its own to scale.
    std::optional<double> earlier_claim;
  };

} // namespace hpmin::internal
