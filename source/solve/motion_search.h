#pragma once

#include "base/communicator.h"
#include "energy/model.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// A constant, a rigid motion or a sum of these. Its values on the domain are of the order of 1.
  struct Motion
  {
    double value(const unsigned component, const Position &x) const
    {
      return at_origin[component] + dot(gradient[component].data(), x.data(), 3);
    }

    /// A field of the state (see DensityBatch): the value for 0, and then the derivatives.
    double state(const unsigned component, const unsigned field, const Position &x) const
    {
      return field == 0 ? value(component, x) : gradient[component][field - 1];
    }

    bool turns() const { return gradient != decltype(gradient){}; }

    std::array<double, max_components> at_origin{};
    std::array<Position, max_components> gradient{};
  };

  /**
   * Collective. A basis of the constants and rigid motions that the boundary values allow, and
   * along which the densities are linear.
   *
   * One Hessian cannot tell that: a radiating surface has none at a temperature of zero, nor has a
   * spring that is not in contact. So the densities are tried on values of all sizes.
   */
  std::vector<Motion> find_free_motions(const LocalMesh &mesh, const Model &model,
                                        const Box &domain, const Communicator &communicator);
} // namespace hpmin::internal
