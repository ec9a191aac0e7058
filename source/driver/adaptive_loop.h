#pragma once

#include "base/stopwatch.h"
#include "refinement/adaptive_space.h"
#include "solve/review.h"
#include "strategy/contest.h"

namespace hpmin::internal
{
  /// Wall time in seconds.
  struct Phases
  {
    double setup = 0, solve = 0, contest = 0, refine = 0;

    double total() const { return setup + solve + contest + refine; }
  };

  /// Solve, compete, mark, refine: Algorithm 1 of the paper. All functions are collective.
  class AdaptiveLoop
  {
  public:
    /// It sees each cycle after its contest, and returns whether the loop may go on.
    using Observer = std::function<bool(const Cycle &)>;

    /// Why a run turns anisotropic.
    enum class Need
    {
      halvings,
      merging
    };

    /// Moves the cells to a space that can halve them, which then takes the place of the old one.
    using SpaceChange = std::function<AdaptiveSpace &(Need)>;

    /**
     * The space must have been started. Its solution becomes the model's initial guess. With a
     * `change`, the loop calls it and turns anisotropic once that would clearly pay.
     */
    AdaptiveLoop(AdaptiveSpace &first_space, const Model &model, const Settings &settings,
                 SpaceChange change = {});

    /// For a run whose anisotropic space is a BoxSpace. See Rules::coarsest_level.
    void allow_merging(const unsigned coarsest_level)
    {
      contest->rules.coarsest_level = coarsest_level;
    }

    /// Goes on after a cycle whose mesh and states the space now holds.
    void resume_after(const Cycle &last, bool it_had_to_rise);

    /// Goes on with a new cycle on that mesh, and keeps no more than the solution as a guess.
    void solve_again_after(const Cycle &last);

    /// Whether the model, solved on the mesh of such a cycle, has the energy of that cycle. The
    /// cells' loads are integrated anew, and their solutions stay.
    bool reproduces(const Cycle &last);

    StopReason run(const Observer &observer);

    const Model &model() const { return functional->model; }
    const Cycle &last_cycle() const { return cycle; }

    /// Whether the review of the cycle before the last asked for higher degrees.
    bool follows_a_rise() const { return had_to_rise; }

    bool is_anisotropic() const { return settings.anisotropic; }

    /// What the last solve has taken out of the minimiser.
    const FreeMotions &free_motions() const { return removed; }

    const SolutionSize &solution_size() const { return size; }

    Phases seconds;
    SolverChoice solver_choice;

  private:
    void take_over(const Cycle &last);
    void choose_rules();
    SolveReport minimise();
    void solve();
    void compete();
    void run_contests();
    bool may_merge() const;
    std::optional<Need> need_for_anisotropy() const;
    void review(const Review::Plan &plan, bool may_raise);
    void refine();
    bool is_rough() const;
    bool has_to_rise() const;
    bool meets_tolerance() const;
    std::optional<StopReason> reason_to_stop() const;

    AdaptiveSpace *space;
    SpaceChange change_space;
    Settings settings;
    Clock::time_point start = Clock::now();
    std::optional<Functional> functional;
    std::optional<MeshContest> contest;

    Cycle cycle;
    bool is_solved = false, had_to_rise = false;
    SolutionSize size;
    FreeMotions removed;
    std::optional<double> last_error;
    double worst_estimate = 0;  ///< see MeshContest::worst_error()
    std::vector<Cut> must_rise; ///< by owned cell, see Review::needs
  };

  unsigned max_degree(const Settings &settings, unsigned dim);
} // namespace hpmin::internal
