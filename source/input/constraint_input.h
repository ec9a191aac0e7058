#pragma once

#include "energy/formulas.h"
#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// From a list like "volume: integral(u) = 1". The densities are those of the materials, and
  /// `extent` is the box around the mesh. Each integral's place is that of its name.
  void read_constraints(const Located &list, const CoarseMesh &mesh, const Box &extent,
                        const std::map<unsigned, Expression> &densities, Formulas &formulas,
                        Model &model);
} // namespace hpmin::internal
