#pragma once

#include "energy/requests.h"
#include "integrals/integration.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// Finds what a user has asked to know of a solution. All functions are collective.
  class QuantityMeter
  {
  public:
    /// Throws an InputError if a point lies outside the mesh.
    QuantityMeter(const Requests &requests, const LocalMesh &mesh,
                  const Communicator &communicator);

    struct Findings
    {
      Doubles quantities;
      std::vector<std::string> notices; ///< of the tables whose range the solution leaves
    };

    /// The integrals add far less than the solution's estimated error.
    Findings measure(const LocalMesh &mesh, double estimate) const;

  private:
    void scan_for_features(const Probe &probe, const LocalMesh &mesh);
    double point_value(const Probe &probe, const LocalMesh &mesh) const;
    double integral(const Probe &probe, const LocalMesh &mesh, double accuracy) const;

    /// The least and the largest value.
    std::array<double, 2> range(const Probe &probe, const LocalMesh &mesh,
                                const Doubles &results) const;

    const Requests &requests;
    Communicator communicator;
    Integrator integrator;
  };
} // namespace hpmin::internal
