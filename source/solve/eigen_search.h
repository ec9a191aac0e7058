#pragma once

#include "integrals/mass.h"
#include "linear/eigensolver.h"
#include "solve/global_solve.h"

namespace hpmin::internal
{
  /**
   * The lowest eigenvalues of H v = lambda m v on one mesh. In the coordinates of a MassRoot, the
   * inverse of H - shift m is a symmetric matrix with the largest eigenvalues 1 / (lambda - shift).
   * The free motions are projected out on both of its sides. The shift is zero unless the
   * eigenvalues crowd together far from that. All functions that are not const are collective.
   */
  class EigenSearch
  {
  public:
    /// After a solve, for eigenfunctions to within a share. The functional is a linearised() one.
    /// The arguments must outlive it.
    EigenSearch(const LocalMesh &mesh, const Functional &functional, GlobalSolve &solve,
                double share, const Communicator &communicator);

    /// Finds as many as it has coordinates to start from. Only the first `n_accurate(values)` get
    /// the share. Returns false if the space has fewer dimensions.
    bool run(std::vector<Doubles> start,
             const std::function<std::size_t(const Doubles &)> &n_accurate);

    /// In rising order.
    Doubles values() const { return values_of(pairs); }
    double value(const std::size_t k) const { return shift + 1 / pairs.values[k]; }
    const std::vector<Doubles> &coordinates() const { return pairs.vectors; }

    /// On the owned cells and their joints. The integral of its square times the mass is 1.
    Function eigenfunction(std::size_t k);

    /// The square of the share that the iteration has left of it.
    double squared_error(const std::size_t k) const { return squared_error(pairs, k); }

    const MassRoot root;

  private:
    Doubles values_of(const Eigenpairs &found) const;
    double squared_error(const Eigenpairs &found, std::size_t k) const;
    double product(const Doubles &x, const Doubles &y) const { return all.sum(dot(x, y)); }
    std::vector<Function> allowed(std::vector<Function> candidates) const;
    Function normalised(Function v) const;
    Function without_motions(Function v) const;
    Function deflection(Doubles x);
    void move_shift();

    GlobalSolve &solve;
    const double share;
    const Communicator all;
    std::vector<Function> motions; ///< orthonormal in the mass
    std::vector<Doubles> motion_coordinates;
    Eigenpairs pairs;
    bool may_shift;
    double shift = 0;
    double ceiling = HUGE_VAL; ///< the lowest shift that was too high
  };
} // namespace hpmin::internal
