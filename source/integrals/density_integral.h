#pragma once

#include "integrals/density_values.h"
#include "integrals/functional.h"
#include "integrals/value_form.h"

namespace hpmin::internal
{
  struct EnergyEvaluation
  {
    double energy = 0;
    double magnitude = 0;      ///< of the terms of the energy
    Polynomial residual;       ///< the derivative by each mode
    bool is_continued = false; ///< the density is not finite somewhere, see continue_density()
  };

  /// What to do about second derivatives that are not those of a convex function.
  enum class Indefinite
  {
    keep,
    refuse, ///< throw a SolveError
    replace ///< see make_convex()
  };

  /// The integral of one density over a cell or one of its faces, by a Gauss rule. Its functions
  /// take polynomials on the cell.
  class DensityIntegral
  {
  public:
    /// Each direction gets n points, or more if the density is wild.
    DensityIntegral(const Functional &functional, PlacedTerm density, unsigned n_points);

    Doubles state_of(const Polynomial &u) const;

    /// With the first derivatives, at its own points or at others.
    DensityValues forces(const MappedPoints &where, Doubles state) const;

    /// Adds the integral of one of the Term::integrands, with its derivatives.
    void add_integrand(std::size_t constraint, const Polynomial &u,
                       EnergyEvaluation &evaluation) const;

    /// With the second derivatives too. For an expected flux, see stiffen_towards_kink().
    DensityValues quadratic_model(const Doubles &state,
                                  const Doubles *expected_flux = nullptr) const;

    /// The same, but it throws a SolveError if they are not finite. With `is_strict`, a continued
    /// density is not.
    DensityValues checked_model(const Polynomial &u, Indefinite indefinite, bool is_strict,
                                const Doubles *expected_flux = nullptr) const;

    /// The second derivatives at one point, if they are convex and certain to be the same at all.
    std::optional<DensityValues> constant_model() const;

    /// It uses up the first derivatives.
    void add_to(DensityValues &values, EnergyEvaluation &evaluation) const;

    /// The energy of v above the tangent at u, free of cancellation when they are close.
    double excess(const Polynomial &v, const Polynomial &u) const;

    /// By adaptive integration, or none if that finds a point at which the density must be
    /// continued.
    std::optional<double> accurate_energy(const Polynomial &u, double tolerance) const;

    /// What the rule misses of the derivative at u along each of some functions. Where the density
    /// is wild, it is found to within a share of that derivative's terms.
    Doubles missed_slopes(const Polynomial &u, const Function &along, double share) const;

    const Functional &functional;
    const PlacedTerm term;
    const unsigned n_points; ///< where the density is tame
    const MappedPoints points;

  private:
    DensityValues density_at(const MappedPoints &where, const Doubles &state, unsigned order) const;
    void mend_first_derivatives(const MappedPoints &where, Doubles state,
                                DensityValues &values) const;
    void mend_second_derivatives(const Doubles &state, DensityValues &values) const;
    [[noreturn]] void fail(const std::string &problem, const Doubles &state, std::size_t q,
                           const std::string &cure) const;

    const bool has_kink;
  };
} // namespace hpmin::internal
