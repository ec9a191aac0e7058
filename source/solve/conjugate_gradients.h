#pragma once

#include "base/dense.h"

#include <optional>

namespace hpmin::internal
{
  /**
   * Solves Ax = b in place by preconditioned conjugate gradients, and returns the number of steps,
   * or nothing on failure. `System` has multiply(in, out), precondition(in, out) and dot(a, b).
   *
   * The residual is measured in the preconditioner's norm. Its square approximates twice the
   * energy that is still to be gained, so a caller can say which value is `negligible`.
   */
  template <typename System>
  std::optional<unsigned> conjugate_gradients(const System &system, Doubles &b_then_x,
                                              const double reduction, const double negligible,
                                              const unsigned max_steps)
  {
    const std::size_t n = b_then_x.size();
    Doubles residual(n), preconditioned(n), product(n);
    residual.swap(b_then_x);
    system.precondition(residual, preconditioned);
    Doubles direction = preconditioned;

    double square = system.dot(residual, preconditioned);
    if (square <= negligible)
      return 0;
    const double target = reduction * reduction * square;
    for (unsigned step = 1; step <= max_steps; ++step)
    {
      system.multiply(direction, product);
      const double curvature = system.dot(direction, product);
      if (!(curvature > 0))
        break;
      add_scaled(b_then_x.data(), square / curvature, direction.data(), n);
      add_scaled(residual.data(), -square / curvature, product.data(), n);
      system.precondition(residual, preconditioned);

      const double previous = square;
      square = system.dot(residual, preconditioned);
      if (square <= target)
        return step;
      for (std::size_t i = 0; i < n; ++i)
        direction[i] = preconditioned[i] + square / previous * direction[i];
    }
    return std::nullopt;
  }
} // namespace hpmin::internal
