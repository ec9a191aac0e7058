#pragma once

#include "patch/mode_errors.h"
#include "space/cell.h"

#include <functional>

namespace hpmin::internal
{
  /// A refinement, with what it leaves of the excess energy and what it costs in DoFs.
  struct Candidate
  {
    Refinement refinement;
    double error;
    double cost;
  };

  /// The degrees that the children of a split may have.
  struct DegreeRange
  {
    ModeFamily family;
    Shape shape;
    Degrees lowest, highest;
    bool directional; ///< otherwise all directions step together
  };

  /**
   * Visits the splits on the way from the lowest degrees to the highest, for as long as `visit`
   * returns true. Each step raises the children and the directions that gain the most for their
   * cost. This takes the place of an enumeration. `errors` goes by child, and gains for a DoF
   * within `margin` are equal.
   */
  void visit_best_splits(Cut cut, const std::vector<ModeErrors> &errors, const DegreeRange &range,
                         double margin, const std::function<bool(const Candidate &)> &visit);
} // namespace hpmin::internal
