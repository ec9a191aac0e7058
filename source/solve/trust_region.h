#pragma once

#include "solve/minimiser.h"
#include "solve/truncated_cg.h"

namespace hpmin::internal
{
  /**
   * Newton's method for an energy that is not convex. It only ever goes downhill, and ends at a
   * local minimiser.
   *
   * Only the convex stand-in M for the Hessian H is factored, so all assemblies and linear solvers
   * serve. truncated_cg() then finds the steps with H, and on random forces tells a saddle from a
   * minimum.
   */
  class TrustRegion final : public Minimiser
  {
  public:
    /// A saddle counts as a minimum if leaving it gains less than `flat_gain`.
    TrustRegion(const Problem &problem, Function start, double flat_gain);

    /// A change of the held values, and how the rest of u follows it under M.
    std::optional<Function> response_to(Function change);

    std::optional<Function> deflection(const Function &forces, double share) override;

  private:
    using Step = TruncatedStep;

    /// A point u + length * direction + length^2 * bend.
    struct Trial
    {
      /// Whether the energy seems to fall without end.
      bool runs_away() const { return length > 1e200 || gain > 1e100; }

      double length = 0, gain = 0, slope = 0;
    };

    Report descend(Goal goal) override;
    void note(std::size_t cell, const Hessian &hessian) override;

    QuadraticModel quadratic_model();
    Function times_hessian(const Function &v) const;
    Polynomial times_stand_in(std::size_t cell, const Polynomial &v) const;
    Function times_stand_in(const Function &v) const;
    std::optional<Function> respond(const Function &residual, double negligible);
    Function random_forces() const;
    Function seeded(Function residual);

    std::optional<Function> along_path(double length) const;
    Trial try_step(double length, const Totals &start);
    Trial search_path(double length, const Totals &start, double curvature);
    void find_bend(double length, const Step &step);
    Trial choose_step(const Step &step);
    std::optional<Step> find_step(bool is_first, double radius, bool keep_factors);
    Trial find_way_down(double least_gain);
    Trial push_along_softest(double least_gain);
    void advance(double length);

    const double flat_gain;
    std::vector<std::optional<Hessian>> true_hessians;
    std::optional<Function> bend;
    unsigned linear_iterations = 0;
  };
} // namespace hpmin::internal
