#include "patch/reference.h"

#include <algorithm>

namespace hpmin::internal
{
  void LocalEstimate::find_detail()
  {
    detail = 0;
    for (const ModeErrors &errors : by_child)
      detail += errors.last_step();
    for (unsigned child = 0; child < by_child.size() && detail > 0; ++child)
      shares[child] = float(by_child[child].last_step() / detail);
  }

  void LocalEstimate::weigh(const Oscillation &oscillation, const double mean_diffusion,
                            const double reaction)
  {
    diffusion = mean_diffusion;
    double response = diffusion > 0 ? oscillation.dual / diffusion : 0;
    if (reaction > 0)
      response = std::min(response, oscillation.lebesgue / reaction);
    unresolved = (response + diffusion * oscillation.boundary) / 2;
  }
} // namespace hpmin::internal
