#pragma once

// The keys Materials and Cell data.

#include "energy/formulas.h"
#include "input/parameters.h"
#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// The arrays that the key Cell data asks the mesh file for.
  ArrayNames wanted_arrays(const Parameters &parameters);

  /// Lets formulas use the names that these keys give. `raw` is the mesh file, if there is one.
  void declare_material_names(const Parameters &parameters, const RawMesh *raw, Formulas &formulas);

  /// Gives these names their values. Cells whose data differ get different ids within their
  /// material.
  void read_material_values(const Parameters &parameters, const RawMesh &raw, CoarseMesh &mesh,
                            Formulas &formulas);
} // namespace hpmin::internal
