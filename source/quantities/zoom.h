#pragma once

#include "energy/requests.h"
#include "integrals/functional.h"

namespace hpmin::internal
{
  /**
   * Collective. Whether a probe's function grows without end towards a point, as the stress does at
   * a sharp inner corner. For an integral, whether it does so fast enough to diverge.
   *
   * One mesh cannot tell that from a high peak. So the cells at the point are shrunk to half their
   * size, again and again, and each time the energy is minimised on them with the last solution at
   * their rim. All that has a limit settles within a few levels of where it is resolved. Changes
   * that are far below the probe's estimated `error` are none.
   */
  bool has_no_limit_at(const Position &point, const Probe &probe, double error,
                       const Functional &functional, const LocalMesh &mesh,
                       const Communicator &communicator);
} // namespace hpmin::internal
