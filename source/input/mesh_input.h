#pragma once

// The keys that change a mesh once it is read.

#include "energy/formulas.h"
#include "input/parameters.h"
#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// Adds the groups of the key Parts.
  void read_parts(const Parameters &parameters, Formulas &formulas, RawMesh &raw);

  /// Applies the key Curved.
  void read_curved(const Parameters &parameters, Formulas &formulas, CoarseMesh &mesh);

  /// Reads the key Periodic, and checks that its parts match.
  std::vector<PeriodicPair> read_periodic(const Parameters &parameters, const CoarseMesh &mesh);
} // namespace hpmin::internal
