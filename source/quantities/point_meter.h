#pragma once

#include "energy/requests.h"
#include "integrals/survey.h"
#include "quantities/point_search.h"

namespace hpmin::internal
{
  /// Finds the values of probes at points. All functions are collective.
  class PointMeter
  {
  public:
    PointMeter(const Model &model, const LocalMesh &mesh, double domain_diameter,
               const Communicator &communicator);

    /// Throws an InputError if the point lies outside the mesh.
    void check(const Probe &probe, const LocalMesh &mesh) const;

    double value(const Probe &probe, const LocalMesh &mesh) const;

  private:
    std::optional<double> value_beside_jump(const Probe &probe, const LocalMesh &mesh,
                                            const PointSearch &search,
                                            const PointSearch::Places &places) const;

    const Model &model;
    double domain_diameter;
    Communicator communicator;
    std::optional<Survey> survey; ///< if a density depends on the position
  };
} // namespace hpmin::internal
