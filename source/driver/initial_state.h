#pragma once

#include "driver/course.h"

namespace hpmin::internal
{
  /// Collective. The initial value on a mesh that shows it to a tolerance, or as well as about a
  /// thousand cells can. It need not be continuous, nor fit the boundary values.
  Snapshot initial_state(const RunMesh &mesh, const Statement &statement, double tolerance);
} // namespace hpmin::internal
