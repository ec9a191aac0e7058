#include "solve/truncated_cg.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned max_iterations = 1000;

    /// H is negative in a direction if it is below -flat times M there.
    constexpr double flat = 1e-10;
  } // namespace

  double QuadraticModel::work(const Function &forces, const Function &v) const
  {
    double total = 0;
    for (std::size_t c = 0; c < v.size(); ++c)
      total += dot(forces[c].coefficients, v[c].coefficients);
    return communicator.sum(total);
  }

  std::optional<TruncatedStep> truncated_cg(const QuadraticModel &model, Function residual,
                                            Truncation limits)
  {
    TruncatedStep step{scaled(0, residual)};
    Function search = step.way;
    double square = 0;                   // of the residual
    double search_square = 0, mixed = 0; // M at the search direction, and at that and the way
    for (unsigned iteration = 0; iteration < max_iterations; ++iteration)
    {
      std::optional<Function> response = model.respond(residual, 1e-7 * square);
      if (!response)
        return std::nullopt;
      const double previous = std::exchange(square, -model.work(residual, *response));
      if (iteration == 0)
        limits.negligible = std::max(limits.negligible, limits.reduction * square);
      step.is_inside = !(square > limits.negligible);
      if (step.is_inside)
        break;

      const double weight = iteration == 0 ? 0 : square / previous;
      search = combined(std::move(*response), weight, search);
      search_square = square + weight * weight * search_square;
      mixed *= weight;
      const Function forces = model.times_hessian(search);
      const double curvature = model.work(forces, search);
      if (curvature < -flat * search_square)
        step.descent = scaled(1 / std::sqrt(search_square), search);
      if (curvature <= 0 && std::isinf(limits.radius))
        limits.radius = 2 * std::sqrt(std::max(step.square, search_square));

      const double room = (limits.radius * limits.radius - step.square) / search_square;
      const double to_edge =
        std::hypot(mixed / search_square, std::sqrt(room)) - mixed / search_square;
      const double length = curvature > 0 ? std::min(square / curvature, to_edge) : to_edge;
      step.way = combined(std::move(step.way), length, search);
      step.square += length * (2 * mixed + length * search_square);
      step.curvature += length * length * curvature;
      if (length == to_edge)
        break;
      mixed += length * search_square;
      residual = combined(std::move(residual), length, forces);
    }
    return step;
  }
} // namespace hpmin::internal
