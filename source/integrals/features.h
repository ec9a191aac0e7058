#pragma once

// Comparing a rule with its subdivision cannot find a narrow peak that both miss. So data is first
// sampled on a grid much finer than a first mesh, and integrals always descend to what that found.

#include "element/geometry.h"
#include "energy/model.h"

namespace hpmin::internal
{
  /// A place where a field hides something from a coarser rule.
  struct Feature
  {
    Box box;
    unsigned axes; ///< one bit for each coordinate along which it is narrow
  };

  /// The features of a field on a cell or a face, but none in the `noise` of its values.
  std::vector<Feature> find_features(const Field &field, const Polynomial &geometry,
                                     double domain_diameter, double noise = 0);

  /// The directions in which a region is wider than a feature that it overlaps.
  Cut directions_hiding(const std::vector<Feature> &features, const Polynomial &geometry);
} // namespace hpmin::internal
