#pragma once

#include "integrals/functional.h"
#include "solve/floating_groups.h"
#include "space/skeleton.h"

namespace hpmin::internal
{
  /**
   * What keeps a minimiser from being unique, see find_floating_groups().
   *
   * If the loads balance, adding such a motion to a minimiser gives another. So a solve holds as
   * many values at vertices as there are motions. They bear no force, and the motions are taken out
   * afterwards.
   */
  struct FreeMotions
  {
    /// None.
    FreeMotions() = default;

    /// Collective.
    FreeMotions(const LocalMesh &mesh, const Functional &functional,
                const Communicator &communicator);

    /// Collective. Makes a function on the owned cells orthogonal to the motions, and returns the
    /// share of it that this took. On a curved cell a rotation loses the modes above its degree.
    double remove_from(Function &u, const LocalMesh &mesh, const Communicator &communicator) const;

    /// Collective. The transpose of that: takes from some moments on the owned cells the body
    /// forces that would drive the motions.
    void balance(Function &loads, const LocalMesh &mesh, const Communicator &communicator) const;

    /// Each motion on all owned cells, without the modes above their degrees.
    std::vector<Function> on(const LocalMesh &mesh) const;

    bool has_rotation() const;

    std::vector<FloatingGroup> groups;

    /// The values to hold: far apart, on large cells, and the same on any number of ranks.
    std::vector<Pin> pins;
  };
} // namespace hpmin::internal
