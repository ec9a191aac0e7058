#pragma once

#include "energy/formulas.h"
#include "input/parameters.h"
#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// Reads the section Modes.
  void read_modes(const Parameters &parameters, const CoarseMesh &mesh, Formulas &formulas,
                  Model &model);
} // namespace hpmin::internal
