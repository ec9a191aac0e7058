#pragma once

#include "integrals/functional.h"
#include "integrals/hessian.h"

namespace hpmin::internal
{
  /// The state (see DensityBatch) of a function at the points.
  Doubles state_at(const MappedPoints &points, const Polynomial &u);

  /// The energy on one cell or one piece of a patch, by a Gauss rule.
  class CellEnergy
  {
  public:
    struct Evaluation
    {
      double energy = 0;
      double magnitude = 0; ///< of the terms of the energy
      Polynomial residual;  ///< the derivative by each mode
    };

    /// The load's degree is the highest that functions may have.
    CellEnergy(const Functional &functional, const Cell &cell, Polynomial load);

    /// The energy is infinite if the density or its derivative is not finite somewhere.
    Evaluation evaluate(const Polynomial &u) const;

    /// Throws a SolveError if the density is not finite at u, or if asked, not convex.
    Hessian linearise(const Polynomial &u, Evaluation &evaluation, bool check_convexity) const;

    /// The energy of v above the tangent at u, free of cancellation when they are close.
    double excess(const Polynomial &v, const Polynomial &u) const;

    /// The density's derivative by the gradient, times the outward normal and the weight, at the n
    /// Gauss points a direction of a face. One field for each component.
    Doubles normal_flux(const Polynomial &u, unsigned face, unsigned n) const;

    /// Corrects evaluate(u).energy by adaptive integration, if it is off by more than `tolerance`.
    double accurate_energy(const Polynomial &u, const Evaluation &evaluation,
                           double tolerance) const;

    unsigned degree() const { return load.degree; }
    unsigned n_points() const { return points.rule.n; }

  private:
    /// The density and its derivatives at the points of a rule.
    struct Values
    {
      Doubles value, first, second;
    };

    Values density_at(const MappedPoints &where, const Doubles &state, unsigned order) const;
    void mend_first_derivatives(const MappedPoints &where, Doubles state, Values &values) const;
    void mend_second_derivatives(const Doubles &state, Values &values) const;
    Evaluation integrate(const Polynomial &u, Values &values) const;
    [[noreturn]] void fail(const std::string &problem, const Doubles &state, std::size_t q,
                           const std::string &cure) const;

    const Functional *functional;
    const DensityFunction *density;
    Polynomial geometry;
    Polynomial load;
    MappedPoints points;
  };
} // namespace hpmin::internal
