#pragma once

#include "refinement/adaptive_space.h"

namespace hpmin::internal
{
  struct StoredCell
  {
    std::string address;
    CellState state;
  };

  /// Collective. Refines a space until it consists of the given cells, which may be spread over the
  /// ranks in any way. Throws an InputError if they are not a refinement of its mesh.
  void restore(std::vector<StoredCell> cells, AdaptiveSpace &space);

  /// Collective. The same for the cells of another space, which lose their states.
  void move_cells(AdaptiveSpace &from, AdaptiveSpace &to);

  /// Collective. Gives a space the solution of another with the same first mesh, and no halvings.
  /// It is refined to the same cells, or further where its own rules demand that.
  void copy_solution(const AdaptiveSpace &from, AdaptiveSpace &to);
} // namespace hpmin::internal
