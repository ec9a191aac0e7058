#pragma once

// Conjugate gradients for a matrix H that may be indefinite, with a definite preconditioner M. They
// stop at the edge of a ball in M's norm, or where H curves downwards (Steihaug, 1983). Up to there
// each iteration lowers the quadratic model of the energy.

#include "base/communicator.h"
#include "element/polynomial.h"

#include <optional>

namespace hpmin::internal
{
  /// H and M on a mesh. Forces and residuals are moments on each cell, which add up between cells.
  struct QuadraticModel
  {
    /// Collective. The work of some forces along a function.
    double work(const Function &forces, const Function &v) const;

    std::function<Function(const Function &v)> times_hessian;

    /// The function on which M cancels a residual, up to a negligible decrement. There is none if M
    /// is singular.
    std::function<std::optional<Function>(const Function &residual, double negligible)> respond;

    Communicator communicator;
  };

  struct TruncatedStep
  {
    Function way;
    double square = 0;      ///< of the way, in M's norm
    double curvature = 0;   ///< H at the way
    bool is_inside = false; ///< it solves the equations, within the radius

    /// If one was met, a direction of unit length in which H is negative.
    std::optional<Function> descent = {};
  };

  struct Truncation
  {
    double radius;     ///< if it is infinite, twice the way so far is taken where H is not positive
    double reduction;  ///< of the residual's square, in the norm of M's inverse
    double negligible; ///< so small a square is enough too
  };

  /// Collective. The step that cancels a residual as far as it may. There is none if M is singular.
  std::optional<TruncatedStep> truncated_cg(const QuadraticModel &model, Function residual,
                                            Truncation limits);
} // namespace hpmin::internal
