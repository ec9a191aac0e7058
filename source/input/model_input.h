#pragma once

#include "energy/formulas.h"
#include "input/parameters.h"
#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// Compiles the formulas of a problem file into a model, whose sizes and periodic parts must be
  /// set.
  void read_model(const Parameters &parameters, const CoarseMesh &mesh, Formulas &formulas,
                  Model &model, ExactSolution &exact);
} // namespace hpmin::internal
