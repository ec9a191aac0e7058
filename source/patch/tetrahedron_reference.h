#pragma once

#include "patch/reference_solution.h"
#include "patch/residuals.h"

namespace hpmin::internal
{
  /**
   * The reference solution of a tetrahedron: a polynomial of two degrees more than the cell has in
   * full. Where the energy is smooth, the cell yields alone to its SharedForces. Elsewhere the
   * energy is minimised on its Patch.
   */
  class TetrahedronReference
  {
  public:
    TetrahedronReference(const PatchContext &context, const Residuals &residuals, unsigned cell,
                         const Scrutiny &scrutiny, bool is_smooth);

    /// The share of the error that needs the second of these degrees.
    double second_share() const;

    /// The shares of the four corners in the error that a split at the same degree would leave.
    std::array<double, 4> corner_shares() const;

    /// See Correction::step.
    Polynomial step() const { return scrutiny.unweighted(correction); }

    const unsigned degree; ///< the cell's own
    LocalEstimate estimate;

    /// The factor on the error for each degree, in the mean of the last two. It is about 0.1 where
    /// the solution is smooth, and 0.5 or more at a singularity.
    double fall = 0;

    double last_step = 0; ///< what the cell's highest degree takes from the solution's least error

    /// A skewed cell yields far too much to forces that are not quite its true share. So its error
    /// is divided by this, and only a Review can confirm it.
    double discount = 1;

  private:
    void yield_alone(const SharedForces::Share &share);
    void minimise_on_patch(const PatchContext &context, const LocalMesh &mesh, unsigned index);
    void look_back();

    /// The energies in a function's modes of one degree more than the cell has, and of two.
    std::array<double, 2> steps_of(const Polynomial &v) const;

    const Cell &cell;
    const Scrutiny &scrutiny;
    const Hessian &hessian;
    const std::size_t first; ///< the first coefficient above the degree
    Cholesky new_modes;      ///< the matrix from there on, without the rows that are held

    /// With the weights, see Scrutiny.
    Polynomial correction, solution;
  };
} // namespace hpmin::internal
