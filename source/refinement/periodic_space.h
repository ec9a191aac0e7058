#pragma once

#include "energy/model.h"
#include "refinement/adaptive_space.h"

#include <hpmin/settings.h>

#include <memory>

namespace hpmin::internal
{
  /**
   * Collective. A started space with the cells of another, in which the pairs are joined. Throws an
   * InputError unless they are hypercubes of one level, without halvings.
   *
   * deal.II keeps the two sides of a periodic face apart. So for a caller's triangulation the loop
   * runs on this space, and copy_solution() brings its result back.
   */
  std::unique_ptr<AdaptiveSpace> make_periodic_space(const AdaptiveSpace &first,
                                                     const std::vector<PeriodicPair> &pairs,
                                                     const Settings &settings);
} // namespace hpmin::internal
