#pragma once

#include "patch/reference_solution.h"

#include <hpmin/settings.h>

#include <cmath>

namespace hpmin::internal
{
  /// The settings of a contest, with the degrees that the space offers.
  struct Rules
  {
    Settings settings;
    unsigned min_degree = 1;
    unsigned max_degree = max_cell_degree;

    /// The ways in which a cell may be split.
    std::vector<Cut> cuts(const Cell &cell) const;
  };

  /// Energies that differ by less than this are equal. Otherwise round-off would choose between
  /// mirror images, and differently on different numbers of ranks.
  inline double tie_margin(const Assessment &assessment)
  {
    return 1e-7 * assessment.error + 0.1 * std::sqrt(assessment.error * assessment.noise);
  }

  /// Whether the error is mostly in data that no candidate can see. Splitting brings it into view.
  inline bool is_blind(const Assessment &assessment)
  {
    return assessment.unresolved > 4 * assessment.error + assessment.noise;
  }

  /// A strategy: it lets the refinements of one owned cell compete. Threads call it at once.
  using Judge = Verdict (*)(const PatchContext &context, const Rules &rules, const LocalMesh &mesh,
                            unsigned cell, unsigned cycle);

  Verdict judge_as_in_paper(const PatchContext &context, const Rules &rules, const LocalMesh &mesh,
                            unsigned cell, unsigned cycle);

  Verdict judge_efficiently(const PatchContext &context, const Rules &rules, const LocalMesh &mesh,
                            unsigned cell, unsigned cycle);

  /// The paper's predicted reductions of the corrected energy, one for each candidate.
  std::vector<double> predicted_reductions(const PatchContext &context, const LocalMesh &mesh,
                                           unsigned cell, const std::vector<Refinement> &candidates,
                                           Assessment &assessment);
} // namespace hpmin::internal
