#pragma once

#include "energy/requests.h"
#include "integrals/functional.h"

namespace hpmin::internal
{
  /// Where a solution needs tables beyond their ends.
  struct TableRanges
  {
    /// Collective. `results` are the values of the probes.
    TableRanges(const Requests &requests, const Functional &functional, const LocalMesh &mesh,
                const Doubles &results, const Communicator &communicator);

    std::vector<std::string> notices; ///< one for each such table
    double share_beyond = 0;          ///< of the energy
  };
} // namespace hpmin::internal
