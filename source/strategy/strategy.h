#pragma once

#include "patch/reference_solution.h"
#include "patch/residuals.h"
#include "strategy/policy.h"

namespace hpmin::internal
{
  /// Above the round-off of sums over a patch, and below any difference that matters.
  constexpr double tie_share = 1e-7;

  /// Energies that differ by less than this are equal. Otherwise round-off would choose between
  /// mirror images, and differently on different numbers of ranks.
  inline double tie_margin(const LocalEstimate &estimate)
  {
    return tie_share * estimate.error + 0.1 * std::sqrt(estimate.error * estimate.noise);
  }

  /// Whether the error is mostly data oscillation, which no candidate can see. Splitting resolves
  /// it.
  inline bool oscillation_dominates(const LocalEstimate &estimate)
  {
    return estimate.unresolved > 4 * estimate.error + estimate.noise;
  }

  /// An indicator without a winner yet.
  inline Indicator indicator_from(const LocalEstimate &estimate)
  {
    Indicator indicator;
    indicator.error = estimate.error + estimate.unresolved;
    indicator.noise = estimate.noise;
    indicator.detail = estimate.detail;
    indicator.shares = estimate.shares;
    return indicator;
  }

  /// A function that the mesh serves: the solution, which comes first, or an eigenfunction.
  struct Subject
  {
    const PatchContext &context;
    const Residuals &residuals; ///< of a mesh that has it as its solution
    Scrutiny scrutiny = {};
  };

  /// What a cell's contest finds besides its Indicator, which is that of all subjects together.
  struct Findings
  {
    struct Part
    {
      double error, detail;
    };
    std::vector<Part> parts = {}; ///< by subject

    /// The solution's. If there is one, the contest sets all of it that needs no Trend.
    Correction *correction = nullptr;
  };

  /// The strategies let the refinements of one owned cell compete. Threads call them at once.
  Indicator paper_indicator(const PatchContext &context, const Policy &policy,
                            const LocalMesh &mesh, unsigned cell, unsigned cycle,
                            const Scrutiny &scrutiny = {});

  Indicator efficient_indicator(const std::vector<Subject> &subjects, const Policy &policy,
                                unsigned cell, const Regularity &regularity, Findings &findings);

  /// The paper's predicted reductions of the corrected energy, one for each candidate.
  std::vector<double> predicted_reductions(const PatchContext &context, const LocalMesh &mesh,
                                           unsigned cell, const std::vector<Refinement> &candidates,
                                           LocalEstimate &estimate, const Scrutiny &scrutiny = {});
} // namespace hpmin::internal
