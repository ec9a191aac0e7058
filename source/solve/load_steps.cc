#include "solve/load_steps.h"

#include "base/text.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    constexpr double shortest_share = 1e-3;
    constexpr unsigned max_load_steps = 100;
  } // namespace

  unsigned move_held_values(TrustRegion &minimiser, const Function &target, const unsigned dim)
  {
    const Function change = combined(target, -1, minimiser.u);
    unsigned n_steps = 0;
    double done = 0;
    for (unsigned stage = 0; stage < max_load_steps; ++stage)
    {
      const std::optional<Function> way = minimiser.response_to(change);
      if (!way)
        break;

      // A step keeps a margin, as relaxing from the brink would be slow.
      double share = 1 - done;
      const auto admits = [&](const double length)
      { return minimiser.admits(combined(minimiser.u, length, *way)); };
      while (share > shortest_share / 2 && !(admits(share / 2) && admits(share) &&
                                             (admits(1.3 * share) || share < 8 * shortest_share)))
        share /= 2;
      const bool is_last = share == 1 - done;
      if (!admits(share) || (share < shortest_share && !is_last))
        break;
      minimiser.u = combined(std::move(minimiser.u), share, *way);
      if (is_last)
        return n_steps + 1;
      done += share;
      n_steps += 1 + minimiser.minimise({0, 1e-3, 30}).n_steps;
    }
    throw SolveError(concat("the Dirichlet values cannot be reached from the initial guess: after ",
                            std::floor(100 * done),
                            " % of the straight way to them, the density is not "
                            "finite, or nothing holds the body. The last step was largest near ",
                            describe(minimiser.place_of_step(), dim),
                            ". Give an initial guess that is nearer to these values."));
  }

  bool retreat_towards(TrustRegion &minimiser, const Function &anchor)
  {
    const Function way = combined(anchor, -1, minimiser.u);
    for (int halvings = 8; halvings >= 0; --halvings)
      if (Function moved = combined(minimiser.u, std::ldexp(1., -halvings), way);
          minimiser.admits(moved))
      {
        minimiser.u = std::move(moved);
        return true;
      }
    return false;
  }
} // namespace hpmin::internal
