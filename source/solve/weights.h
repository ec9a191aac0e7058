#pragma once

#include "integrals/functional.h"

namespace hpmin::internal
{
  /**
   * The energy is one sum, in which a potential in volts drowns beside a temperature, and the field
   * in a very soft material beside that in a stiff one. So can a whole body. These factors on the
   * errors measure each against its own size.
   *
   * Components that the density couples, as it does a solid's, are one field and share a size. The
   * factors are powers of two, so that they seldom change between cycles.
   */
  class Weights
  {
  public:
    /// All are 1.
    Weights() = default;

    /// Collective. For the solution on the owned cells. Unless faces follow the jumps of the
    /// density, the flux in a stiff material does not converge near them, and is not asked to.
    Weights(const LocalMesh &mesh, const Functional &functional, bool faces_follow_jumps,
            const Communicator &communicator);

    /// By component, or none if all on that cell are 1.
    Doubles of(const unsigned cell) const { return by_cell.empty() ? Doubles() : by_cell[cell]; }

    double heaviest = 1; ///< among the fields that are not zero

  private:
    std::vector<Doubles> by_cell;
  };
} // namespace hpmin::internal
