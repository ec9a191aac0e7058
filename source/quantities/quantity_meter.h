#pragma once

#include "base/communicator.h"
#include "energy/requests.h"
#include "integrals/integration.h"
#include "quantities/point_meter.h"

namespace hpmin::internal
{
  /// Finds what a user has asked to know of a solution. All functions are collective.
  class QuantityMeter
  {
  public:
    /// Throws an InputError if a point lies outside the mesh.
    QuantityMeter(const Requests &requests, const Model &model, const LocalMesh &mesh,
                  const Communicator &communicator);

    struct Findings
    {
      std::vector<std::pair<std::string, double>> quantities; ///< by name
      std::vector<std::string> notices; ///< of the tables whose range the solution leaves
      double share_beyond_tables = 0;   ///< of the energy
    };

    /// The integrals add far less than the solution's estimated error. One that diverges is NaN.
    Findings measure(const LocalMesh &mesh, double estimate) const;

    /// One probe alone.
    double value(const Probe &probe, const LocalMesh &mesh, double estimate) const;

  private:
    double integral(const Probe &probe, const LocalMesh &mesh, double accuracy) const;

    double share_beyond(const TableUse &use, const LocalMesh &mesh) const;

    /// The least and the largest value.
    std::array<double, 2> range(const Probe &probe, const LocalMesh &mesh,
                                const Doubles &results) const;

    const Requests &requests;
    const Model &model;
    Communicator communicator;
    Integrator integrator;
    PointMeter points;
  };
} // namespace hpmin::internal
