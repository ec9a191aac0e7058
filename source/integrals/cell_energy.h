#pragma once

#include "integrals/face_energy.h"
#include "integrals/hessian.h"
#include "integrals/kink.h"

namespace hpmin::internal
{
  /// The state (see DensityBatch) of a function at the points.
  Doubles state_at(const MappedPoints &points, const Polynomial &u);

  /// The energy on one cell or one piece of a patch, and on its boundary, by Gauss rules.
  class CellEnergy
  {
  public:
    using Evaluation = EnergyEvaluation;

    /// The load's degree is the highest that functions may have.
    CellEnergy(const Functional &functional, const Cell &cell, Polynomial load);

    /// The energy is infinite if the density or its derivative is not finite somewhere.
    Evaluation evaluate(const Polynomial &u) const;

    /// Throws a SolveError if the density is not finite at u, or if asked, not as convex as the
    /// model says. If it need not be, the Hessian is that of make_convex(). With an expected flux,
    /// it is that of stiffen_towards_kink().
    Hessian linearise(const Polynomial &u, Evaluation &evaluation, bool check_convexity,
                      const Doubles *expected_flux = nullptr) const;

    /// The same without the evaluation, and without the check of convexity.
    Hessian hessian(const Polynomial &u) const;

    /// The Hessian as it is, convex or not.
    Hessian true_hessian(const Polynomial &u) const;

    /// The integral of the flux_squares().
    double flux_square(const Polynomial &u) const;

    /// The flux at the points that this Hessian predicts after a step.
    Doubles flux_after(const Polynomial &u, const Polynomial &step,
                       const Doubles &expected_flux) const;

    PenaltySigns penalty_signs(const Hessian &hessian) const
    {
      return functional->model.form.may_switch ? hessian.penalty_signs(diameter()) : PenaltySigns{};
    }

    bool has_kink() const { return functional->kink > 0; }

    /// The energy of v above the tangent at u, free of cancellation when they are close.
    double excess(const Polynomial &v, const Polynomial &u) const;

    /// The density's derivative by the gradient, times the outward normal and the weight, at the n
    /// Gauss points a direction of a face. One field for each component.
    Doubles normal_flux(const Polynomial &u, unsigned face, unsigned n) const;

    /// Corrects evaluate(u).energy by adaptive integration, if it is off by more than `tolerance`.
    /// There is none if that finds a point at which the density must be continued.
    std::optional<double> accurate_energy(const Polynomial &u, const Evaluation &evaluation,
                                          double tolerance) const;

    unsigned degree() const { return load.degree; }
    double load_doubt() const { return doubt; } ///< see Load
    double diameter() const { return bounding_box(geometry).diameter(); }
    double aspect() const { return aspect_ratio(geometry); }

    /// Those that each direction needs where the density is tame.
    unsigned n_points() const { return energy_rule(geometry, degree()).n; }

  private:
    using Values = DensityValues;

    bool is_wild() const { return points.rule.n > n_points(); }
    Values model_at(const Doubles &state, const Doubles *expected_flux) const;
    Values checked_model(const Polynomial &u, bool check_convexity,
                         const Doubles *expected_flux) const;
    Indefinite treatment(bool check_convexity) const;
    Hessian hessian_from(const Polynomial &u, const Values &values, Indefinite indefinite) const;
    Values density_at(const MappedPoints &where, const Doubles &state, unsigned order) const;
    void mend_first_derivatives(const MappedPoints &where, Doubles state, Values &values) const;
    void mend_second_derivatives(const Doubles &state, Values &values) const;
    double inner_excess(const Polynomial &v, const Polynomial &u) const;
    Evaluation integrate(const Polynomial &u, Values &values) const;
    [[noreturn]] void fail(const std::string &problem, const Doubles &state, std::size_t q,
                           const std::string &cure) const;

    const Functional *functional;
    const DensityFunction *density;
    Polynomial geometry;
    Polynomial load;
    double doubt;
    MappedPoints points;
    std::vector<FaceEnergy> faces;
  };
} // namespace hpmin::internal
