#pragma once

#include "base/communicator.h"
#include "energy/model.h"
#include "patch/patch.h"

namespace hpmin::internal
{
  /// Pieces of the cells at a point, which all have a vertex there and edges of one length. So no
  /// vertex hangs, whatever the mesh.
  struct Star
  {
    /// Collective, and the same on all ranks. The solution is interpolated at a degree.
    Star(const Position &point, const LocalMesh &mesh, unsigned degree,
         const Communicator &communicator);

    /// Gives the solution its Dirichlet values, on the rim too. One that is off there would make a
    /// cone of them, which is singular itself.
    void impose(const Model &model);

    /// Shrinks the pieces to half their size about the point.
    void shrink();

    /// The point in the reference cell of a piece.
    const Position &apex(unsigned piece) const;

    Patch patch{{}, 1, {}};
  };
} // namespace hpmin::internal
