#pragma once

#include "driver/adaptive_loop.h"
#include "driver/course.h"
#include "solve/time_step.h"

namespace hpmin::internal
{
  /**
   * Follows a Course. Each step is an AdaptiveLoop that starts from the mesh of the last, less what
   * that solution could do without. In time it chooses the steps between the values. All functions
   * are collective.
   */
  class Sequence
  {
  public:
    /// The observer sees each cycle, and returns whether the loop may go on.
    using Observer = std::function<bool(AdaptiveLoop &)>;

    /// `first_mesh` makes a new one each time. The course must outlive it.
    Sequence(const Course &course, const Settings &settings, std::function<RunMesh()> first_mesh,
             Observer observer, const Communicator &communicator);

    /// What it has found at one of the values.
    struct Step
    {
      StopReason reason;
      std::shared_ptr<const Snapshot> result = {}; ///< null if it has stopped on the way there
      std::shared_ptr<const Statement> statement = {};
      std::vector<Cycle> cycles = {}; ///< those before the last
    };

    /// Goes to the next value, and past it if the tolerance is met or is 0. Throws a SolveError if
    /// even a small part of the way fails.
    Step advance();

    /// The values that it has passed.
    std::size_t n_done() const { return progress.n_done; }

    /// The value of the parameter that it has reached, or was on its way to.
    double reached() const { return progress.reached; }

    /// All that it needs to go on, besides the last result. It is the same on all ranks.
    Bytes state() const;

    /// Takes these back, and returns the whole result. Throws an InputError if they do not fit.
    std::shared_ptr<const Snapshot> resume(const Bytes &state, const Snapshot &stored);

    /// That of the last step, or null if it needed none.
    const AdaptiveLoop *last_loop() const { return loop ? &*loop : nullptr; }

    Phases seconds;

    /// How often it has gone back to the time 0, as the errors had added up.
    unsigned n_restarts = 0;

  private:
    /// Checkpoints hold these fields.
    struct Progress
    {
      auto fields()
      {
        return std::tie(n_done, value, reached, largest_square, largest_goals, pruned_dofs,
                        pruned_estimate, n_unpruned, length, strictness, spent);
      }

      std::uint64_t n_done = 0;
      double value = 0;   ///< of the last step that previous() sees
      double reached = 0; ///< in time, the end of the last step
      double largest_square = 0;
      Doubles largest_goals; ///< their absolute values so far

      // Of the step that last looked for a coarser mesh.
      double pruned_dofs = 0, pruned_estimate = 0;
      std::uint32_t n_unpruned = 0;

      double length = HUGE_VAL; ///< for the next step in time
      double strictness = 1;    ///< the factor on the energy's tolerance
      double spent = 0;         ///< the share of that which errors have added up to
    };

    /// What one loop is to do.
    struct Aim
    {
      const Model &model;
      const Requests &requests;
      double share = 1;        ///< of the tolerances
      bool is_in_time = false; ///< the model is that of `time_step`
    };

    Moment moment_at(double value) const { return {value, progress.value, previous}; }
    bool may_pass(StopReason reason) const;
    std::uint64_t checksum_of_values() const;

    void open(const Aim &aim, const Settings &own);
    void coarsen(const Aim &aim, const Settings &own);
    StopReason run_loop(const Aim &aim, const Settings &own);
    StopReason adapt(const Aim &aim);
    void note_step(const Snapshot &result);
    void pass(double value, const std::shared_ptr<const Snapshot> &result);
    double allowed(std::size_t goal, const Cycle &cycle) const;
    double excess(const Cycle &cycle) const;

    std::optional<Step> multiple_of_last(double value);
    Step minimise_at(double value, bool reports);
    Step minimise_in_parts(double value);

    // These are in sequence_in_time.cc.
    Step initial_step();
    std::optional<SolveReport> integrate(Functional &functional, double tolerance);
    double tolerance_in_time(double strictness) const;
    TimeStep::Plan plan_towards(double value, unsigned n_failures) const;
    bool raise_degrees(const TimeStep::Drift &found, double tolerance);
    std::optional<Step> try_time_step(double value, bool reports, unsigned n_failures);
    Step flow_to(double value, bool reports);
    Step flow_within_tolerance(double value);

    const Course &course;
    const Settings settings;
    const std::function<RunMesh()> first_mesh;
    const Observer observer;
    const Communicator all;

    Progress progress;
    Snapshot start;                                ///< the mesh for the next loop, if it has cells
    std::shared_ptr<const Snapshot> last;          ///< the result at `progress.value`
    std::shared_ptr<const KnownFunction> previous; ///< the same, if a statement may need it
    std::vector<Cycle> cycles;                     ///< of the last loop
    bool has_looked = false;                       ///< for a coarser mesh, in this step
    std::shared_ptr<const Statement> statement;    ///< it must outlive the loop

    std::shared_ptr<const KnownFunction> now, drift; ///< the solution at `reached`, and its error
    std::set<unsigned> materials;
    std::map<double, std::shared_ptr<const Statement>> by_time; ///< within a step
    std::optional<TimeStep> time_step;
    std::optional<AdaptiveLoop> loop;

    /// The cycle of the loop that has last taken the time step, and its estimate.
    unsigned integrated_cycle = 0;
    unsigned n_loops = 0; ///< for this step before it
    double integrated_estimate = 0;

    /// The rough start on the way to the next value, and the factor that this puts on the
    /// tolerance.
    std::optional<double> rough_start;
    double loosening = 1;
  };
} // namespace hpmin::internal
