#pragma once

#include "energy/formulas.h"
#include "input/parameters.h"
#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// Compiles the section Output. Call it last, as it takes over the formulas' uses of tables.
  Requests read_requests(const Parameters &parameters, const CoarseMesh &mesh, Formulas &formulas);
} // namespace hpmin::internal
