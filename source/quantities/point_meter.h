#pragma once

#include "energy/requests.h"
#include "integrals/functional.h"
#include "quantities/point_search.h"
#include "quantities/readout.h"

namespace hpmin::internal
{
  /// Finds the values of probes at points. All functions are collective.
  class PointMeter
  {
  public:
    PointMeter(const Functional &functional, const Communicator &communicator)
      : functional(functional), communicator(communicator)
    {
    }

    /// Throws an InputError if the point lies outside the mesh.
    void check(const Probe &probe, const LocalMesh &mesh) const;

    Readout read(const Probe &probe, const LocalMesh &mesh) const;

  private:
    std::optional<double> value_beside_jump(const Probe &probe, const LocalMesh &mesh,
                                            const PointSearch &search,
                                            const PointSearch::Places &places) const;

    const Functional &functional;
    Communicator communicator;
  };
} // namespace hpmin::internal
