#pragma once

#include "integrals/cell_fit.h"
#include "solve/euler.h"
#include "solve/step_norm.h"

namespace hpmin::internal
{
  /// No order is enough for a TimeStep. All ranks throw it.
  struct StepTooLong
  {
    double better_length;
  };

  /**
   * One step of a Flow, on any mesh. It is taken in 2, 3, 4, ... implicit Euler steps, whose
   * results are extrapolated to the length zero until two orders agree (Hairer and Wanner, 1996,
   * IV.9). Each of those is a minimisation, and the method damps stiff modes at every order. All
   * functions are collective.
   */
  class TimeStep
  {
  public:
    struct Plan
    {
      double from, to;
      double tolerance; ///< of the run
      double allowed;   ///< the step's relative error

      /// The start may be rough, so that no order is enough however short the step is. Then only
      /// what is left of its error after this much more time counts.
      double time_to_fade;

      double last_square;  ///< of the start, see SolutionSize
      double least_square; ///< that errors are relative to
    };

    /// Without a `start`, it begins at the model's initial value. `error` is that of the start, if
    /// it has one.
    TimeStep(Flow flow, const Plan &plan, std::shared_ptr<const KnownFunction> start,
             std::shared_ptr<const KnownFunction> error, const Communicator &communicator);

    /// Gives the owned cells the solution at its end. The functional is that of model(). An error
    /// up to `leeway` is good enough for now.
    SolveReport solve(LocalMesh &mesh, Functional &functional, SolverChoice &choice, double leeway);

    /**
     * The stationary problem that the last solution solves on its mesh, with its rate as a load.
     * Its error is the error in space (Makridakis and Nochetto, 2003). What the mesh could not hold
     * of the start is one more load, as far as it has not faded.
     */
    const Model &model() const { return stationary; }

    /// The error of the last solution from all steps so far, in space and time.
    struct Drift
    {
      Function error; ///< of higher degrees
      double relative;

      /// The part of that in the modes which the mesh lacks, and by owned cell its square.
      double beyond = 0;
      Doubles by_cell = {};
    };

    /// After solve(), with the same arguments. It repeats the last Euler steps with higher
    /// degrees, from the start plus its error.
    Drift drift(const LocalMesh &mesh, const Functional &functional, SolverChoice &choice);

    /// Whether the last solve has met the plan, and not only its leeway.
    bool is_accurate() const { return error <= accepted; }

    /// Whether it has done so only as its error fades.
    bool fades() const { return accepted > plan.allowed; }

    /// That of the solution's square, below which errors do not count against that.
    double least_square() const { return floor; }

    double error = 0;       ///< the relative one of the last solve, in time
    double next_length = 0; ///< the one that promises the least work

  private:
    /// One more order.
    void extend(Euler &euler);

    Function carried_error(Euler &richer, const Function &better_start) const;

    void measure_sizes();
    bool has_converged(Euler &euler, double leeway);
    void choose_next_length();
    Euler::Leeway harmless() const;
    double lasting_share(Euler &euler) const;
    Function lost_part(const LocalMesh &mesh) const;

    const Flow flow;
    const Plan plan;
    const std::shared_ptr<const KnownFunction> start, start_error;
    const Communicator all;
    const unsigned max_order;

    /// The length of the step whose term the stationary problem has.
    const double horizon;

    const std::shared_ptr<KnownSlot> origin = std::make_shared<KnownSlot>();
    const Model stationary;
    std::optional<CellFit> fit;

    // Of the last solve.
    std::shared_ptr<const KnownMesh> places;
    Function first;                    ///< the start on its mesh
    std::vector<Function> ends, rates; ///< of the runs of Euler steps, the shortest first
    Function end;                      ///< extrapolated from all of these
    Function change;                   ///< from the order before
    Doubles changes, errors;           ///< by order, the relative size of that and the error
    double accepted = 0;
    unsigned degrees_for_drift = 1;
    std::optional<StepNorm> norm;
    StepNorm::Squares sizes{};
    double floor = 0; ///< of these
  };
} // namespace hpmin::internal
