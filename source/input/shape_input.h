#pragma once

#include "input/numbers.h"
#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// The built-in domain of a problem without a mesh file.
  RawMesh read_shape(const Parameters &parameters, Numbers &numbers);
} // namespace hpmin::internal
