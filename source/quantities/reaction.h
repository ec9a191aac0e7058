#pragma once

// The force of a support, or the flow through it. The flux of a discrete solution is poor at the
// boundary. But against a weight w that is 1 on the support and 0 on the others, the energy's
// derivative is the true solution's reaction, and the discrete one's converges as the energy does.
// Where supports meet, w passes from 1 to 0 within a cell, and the flux there makes up for that.
// The weights of all supports add up to 1, so the reactions balance the loads.

#include "energy/requests.h"
#include "integrals/functional.h"
#include "quantities/readout.h"

namespace hpmin::internal
{
  /// Whether a component is held on one of a probe's parts, or has a density there.
  bool has_support(const Probe &probe, const Model &model);

  /// Collective. The mesh must have its ghost cells, and the owned ones their loads.
  Readout read_reaction(const Probe &probe, const Functional &functional, const LocalMesh &mesh,
                        const Communicator &communicator);

  /// Adds a multiple of its derivative by a cell's modes.
  void add_reaction_derivative(double factor, const Probe &probe, const Functional &functional,
                               const Cell &cell, const Polynomial &weight, Polynomial &moments);
} // namespace hpmin::internal
