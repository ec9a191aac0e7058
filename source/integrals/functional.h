#pragma once

#include "base/memo.h"
#include "integrals/integration.h"
#include "integrals/survey.h"

namespace hpmin::internal
{
  /// The box around all cells of all ranks. Collective.
  Box domain_box(const LocalMesh &mesh, const Communicator &communicator);

  /// The energy of a model on a domain: what all cells and patches of a run have in common.
  class Functional
  {
  public:
    /// Collective. Throws an InputError if the model does not fit the mesh.
    Functional(const Model &model, const LocalMesh &mesh, const Communicator &communicator);

    /// For a model with the same kinds of terms, and data of the same sizes.
    Functional(const Model &model, const Functional &similar);

    /// Collective. Sets `kink`, if a density has one at the points of cells that are new.
    void look_for_kink(const LocalMesh &mesh, const Communicator &communicator,
                       bool is_first_mesh = false);

    /// The kink_width() of a cell's density.
    double kink_on(const Cell &cell) const;

    /// A cell's load for the modes up to its degree. It has eight digits or more, unless
    /// `load_share` is raised.
    Load accurate_load(const Cell &cell) const;

    /// The load of a piece of a patch. It takes one Gauss rule unless piece.load.rough is set.
    Polynomial piece_load(const Cell &piece, unsigned degree) const;

    /// Collective. Tells the size of the current solution, whose cells come before its joints.
    void observe(const Function &solution, std::size_t n_cells, const Communicator &communicator);

    /// Values and gradients below these count as zero. A degenerate density is linearised there.
    double tiny_value() const { return 1e-9 * solution_size; }
    double tiny_gradient() const { return tiny_share * gradient_scale(); }

    /// About the largest value of the solution, or 1 if it is zero.
    double value_scale() const { return solution_size; }

    /// About the mean size of the solution's gradient. It is that of the value for a constant.
    double gradient_scale() const { return solution_range / diameter; }

    const Model &model;
    const bool has_bounds, may_switch, may_vary; ///< anywhere, see DensityForm
    const Box domain;
    const double diameter;
    const Integrator integrator;
    const Survey survey;
    double kink = 0;             ///< at first the least kink_width() of the cells that have one
    std::uint64_t penalties = 0; ///< of the last solution, see PenaltySigns
    double hidden_terms = 0;   ///< the largest hidden_terms_of() a cell, unless the model is convex
    double load_share = 1e-13; ///< what accurate_load() may be off by

    /// Congruent cells under a constant Hessian share their factorisations.
    Memo<Cholesky> factors;

  private:
    Load integrate_load(const Cell &cell, unsigned degree, std::optional<double> tolerance) const;

    double source_size = 0; ///< roughly the integral of its absolute value
    double solution_size = 1, solution_range = 1;
    double tiny_share = 1e-9; ///< larger for a high power of the gradient
  };
} // namespace hpmin::internal
