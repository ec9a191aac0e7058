#pragma once

#include "integrals/density_integral.h"
#include "integrals/hessian.h"

namespace hpmin::internal
{
  /// The energy on one cell or one piece of a patch, and on its boundary, by Gauss rules.
  class CellEnergy
  {
  public:
    using Evaluation = EnergyEvaluation;

    /// The load's degree is the highest that functions may have. The rules suit that, or else a
    /// given one.
    CellEnergy(const Functional &functional, const Cell &cell, Polynomial load,
               std::optional<unsigned> degree_of_rules = {});

    /// Without its load, for its own degree.
    CellEnergy(const Functional &functional, const Cell &cell)
      : CellEnergy(functional, cell, cell.solution.zero())
    {
    }

    /// The energy is infinite if the density or its derivative is not finite somewhere.
    Evaluation evaluate(const Polynomial &u) const;

    /// The same for the integral of one of the model's constraints.
    Evaluation constraint(std::size_t i, const Polynomial &u) const;

    /// Throws a SolveError if the density is not finite at u, or with `is_strict`, not as convex as
    /// the model says. If it need not be, the Hessian is that of make_convex(). With an expected
    /// flux, it is that of stiffen_towards_kink().
    Hessian linearise(const Polynomial &u, Evaluation *evaluation = nullptr, bool is_strict = false,
                      const Doubles *expected_flux = nullptr) const;

    /// The Hessian as it is, convex or not. The factors of the squared values at the points() may
    /// get more, which is given by component.
    Hessian true_hessian(const Polynomial &u, const Doubles &added = {}) const;

    /// The derivative of the forces. It is the first of these two if the model is convex.
    Hessian tangent(const Polynomial &u) const
    {
      return functional->model.is_convex ? linearise(u) : true_hessian(u);
    }

    /// The integral of the flux_squares().
    double flux_square(const Polynomial &u) const;

    /// The flux at the points that this Hessian predicts after a step.
    Doubles flux_after(const Polynomial &u, const Polynomial &step,
                       const Doubles &expected_flux) const;

    PenaltySigns penalty_signs(const Hessian &hessian) const;

    /// The energy of v above the tangent at u, free of cancellation when they are close.
    double excess(const Polynomial &v, const Polynomial &u) const;

    /// The density's derivative by the gradient, times the outward normal and the weight, at the n
    /// Gauss points a direction of a face. One field for each component.
    Doubles normal_flux(const Polynomial &u, unsigned face, unsigned n) const;

    /// By adaptive integration, or none if that finds a point at which a density must be continued.
    std::optional<double> accurate_energy(const Polynomial &u, double tolerance) const;

    /// The sum of DensityIntegral::missed_slopes(), but for the densities that are polynomials.
    Doubles missed_slopes(const Polynomial &u, const Function &along, double share) const;

    unsigned degree() const { return load.degree; }
    bool is_joint() const { return material == Model::no_material; }
    double load_doubt() const { return doubt; } ///< see Load
    const Polynomial &geometry() const { return inner().term.geometry; }
    double diameter() const { return bounding_box(geometry()).diameter(); }

    const MappedPoints &points() const { return inner().points; }

    /// Those that each direction needs where the density is tame.
    unsigned n_points() const { return inner().n_points; }

  private:
    const DensityIntegral &inner() const { return densities[0]; }
    Evaluation of_load(const Polynomial &u) const;
    Hessian hessian_with(const std::function<DensityValues(const DensityIntegral &)> &model) const;

    const Functional *functional;
    Polynomial load;
    double doubt;
    unsigned material;
    std::array<int, 6> boundary;
    std::vector<DensityIntegral> densities;
  };
} // namespace hpmin::internal
