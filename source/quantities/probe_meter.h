#pragma once

#include "integrals/functional.h"
#include "quantities/point_meter.h"
#include "quantities/state_region.h"

namespace hpmin::internal
{
  /// The parts of the owned cells or of their joints over which a probe integrates.
  std::vector<StateRegion> regions_of(const Probe &probe, const Model &model,
                                      const LocalMesh &mesh);

  /// The share to which probes are read, so as to add far less than a relative error in the energy.
  double accuracy_for(double estimate);

  /// Collective. An integral or a mean, to within a share. One that diverges is NaN.
  Readout read_integral(const Probe &probe, const Model &model, const LocalMesh &mesh,
                        double accuracy, const Communicator &communicator);

  /// Reads probes of any kind. All functions are collective.
  class ProbeMeter
  {
  public:
    ProbeMeter(const Functional &functional, const Communicator &communicator)
      : functional(functional), communicator(communicator), points(functional, communicator)
    {
    }

    /// Throws an InputError if a point lies outside the mesh, a part is not in it, a reaction
    /// has no support, or u cannot jump where a probe asks for that.
    void check(const Probe &probe, const LocalMesh &mesh) const;

    /// To within a share. A reaction needs the ghost cells.
    Readout read(const Probe &probe, const LocalMesh &mesh, double accuracy) const;

  private:
    const Functional &functional;
    Communicator communicator;
    PointMeter points;
  };
} // namespace hpmin::internal
