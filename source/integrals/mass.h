#pragma once

// The mass m of the eigenproblem H v = lambda m v. Its terms are those that have Term::is_inertia.

#include "integrals/functional.h"

namespace hpmin::internal
{
  /**
   * The factor U of a mesh's mass matrix U^T U, cell by cell. In the coordinates U v, the integral
   * of m v w is a plain scalar product. The cells need not agree on their faces, so each rank has
   * the coordinates of its own.
   */
  class MassRoot
  {
  public:
    /// Collective. Throws an InputError if the mass is not positive. The mesh must outlive it.
    MassRoot(const LocalMesh &mesh, const Functional &functional, const Communicator &communicator);

    std::size_t size() const { return starts.back(); }

    /// U v, for a function on the owned cells.
    Doubles coordinates(const Function &v) const;

    /// U^T x, which are the moments of m v if x has the coordinates of v.
    Function moments(const Doubles &x) const;

    /// Arbitrary coordinates, which do not depend on the partition.
    Doubles arbitrary(unsigned seed) const;

  private:
    const ModeSet &set_of(std::size_t cell) const;

    const LocalMesh &mesh;
    const Communicator all;
    std::vector<std::vector<std::shared_ptr<const Cholesky>>> factors; ///< [cell][component]
    std::vector<std::size_t> starts;                                   ///< by cell, and the end
  };

  /**
   * An eigenvalue over the lowest one of the waves that are too short for a cell. If that is below
   * d on all cells, a true eigenvalue up to this one is off by less than about d of itself. So the
   * mesh hides none far up in its own spectrum.
   */
  double coarseness(const Functional &functional, const Cell &cell, double eigenvalue);
} // namespace hpmin::internal
