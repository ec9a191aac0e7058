#pragma once

#include "base/communicator.h"
#include "energy/requests.h"
#include "quantities/readout.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// Where a probe's function is highest on a cell. For a minimum the height is minus the value.
  struct Peak
  {
    double height = -HUGE_VAL; ///< so it stays outside the probe's region
    Site site = {};
  };

  /// The faces of a cell that a probe covers, or one entry without a face if it covers the cell.
  std::vector<std::optional<unsigned>> covered_parts(const Probe &probe, const Cell &cell);

  /**
   * Collective. The peaks by owned cell, for the function that has `solution(c)` on the cell c.
   * Those that could be the highest of all are found to within a share of their size, and the
   * others on a lattice.
   */
  std::vector<Peak> find_peaks(const Probe &probe, const LocalMesh &mesh,
                               const std::function<Polynomial(std::size_t)> &solution, double share,
                               const Communicator &communicator);

  /// Collective. The highest of them. Of equal ones it is the same on any number of ranks.
  Readout highest_of(const Probe &probe, const std::vector<Peak> &peaks, const LocalMesh &mesh,
                     const Communicator &communicator);
} // namespace hpmin::internal
