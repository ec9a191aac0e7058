#pragma once

#include "energy/model.h"
#include "mesh/coarse_mesh.h"
#include "refinement/adaptive_space.h"

#include <memory>

namespace hpmin::internal
{
  /**
   * Collective. A space with its own triangulation: a serial one on one rank, p4est on several,
   * and a shared one for the meshes that p4est cannot hold. Most anisotropic meshes get a BoxSpace,
   * and so do periodic hypercubes, see periodic_roots(). Call AdaptiveSpace::start() next.
   */
  std::shared_ptr<AdaptiveSpace> make_space(const CoarseMesh &coarse, unsigned n_components,
                                            bool anisotropic, const Communicator &communicator,
                                            const std::vector<PeriodicPair> &periodic = {});

  /// Whether that gives a BoxSpace for anisotropic cells. Curved quadrilaterals stay with deal.II,
  /// which brings them nearer to their boundary with each split.
  bool has_boxes_if_anisotropic(const CoarseMesh &coarse);
} // namespace hpmin::internal
