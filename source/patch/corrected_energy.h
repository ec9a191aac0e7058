#pragma once

#include "patch/local_problem.h"

namespace hpmin::internal
{
  /**
   * The paper's local energy of a cell, with the averaged flux of the reference solution taken off
   * its boundary, less its value at the reference solution.
   *
   * As a difference of energies this would be round-off once the error is near 1e-8. So it is the
   * sum of the excess B(v) over the tangent at the reference solution, and of a linear term.
   */
  class CorrectedEnergy
  {
  public:
    /// The patch of `problem` must be cut in all directions.
    CorrectedEnergy(const LocalProblem &problem, const Function &reference, const Model &model);

    /// B(v), for a function on the children.
    double excess(const Function &v) const;

    double operator()(const Function &v) const;

  private:
    void subtract_flux(unsigned child, unsigned face, const Model &model);

    const LocalProblem &problem;
    const Function &reference;
    Function linear_term; ///< its moments on each child
  };
} // namespace hpmin::internal
