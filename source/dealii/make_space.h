#pragma once

#include "mesh/coarse_mesh.h"
#include "refinement/adaptive_space.h"

namespace hpmin::internal
{
  /// Collective. A space with a triangulation of its own: a serial one on one rank, p4est on
  /// several, and a shared one for the meshes that p4est cannot hold. Call AdaptiveSpace::start()
  /// next.
  std::shared_ptr<AdaptiveSpace> make_space(const CoarseMesh &coarse, unsigned n_components,
                                            const Communicator &communicator);
} // namespace hpmin::internal
