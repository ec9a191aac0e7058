#pragma once

#include "base/communicator.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// The parts of a domain that share no vertex with each other. Refinement does not change them.
  class Bodies
  {
  public:
    /// Collective.
    Bodies(const LocalMesh &mesh, const Communicator &communicator);

    /// The same on all ranks.
    unsigned of(const Cell &cell) const;

    bool are_several() const { return !by_coarse_cell.empty(); }

  private:
    std::vector<unsigned> by_coarse_cell;
  };
} // namespace hpmin::internal
