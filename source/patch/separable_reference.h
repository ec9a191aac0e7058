#pragma once

#include "element/line_space.h"
#include "patch/contact.h"
#include "patch/reference.h"
#include "patch/residuals.h"

namespace hpmin::internal
{
  class SeparableSolver;

  /**
   * A cheap stand-in for the ReferenceSolution of a hypercube, whose cost grows like p^(dim + 1).
   * It has the true residual, but each cell of the patch has the separable form that is nearest to
   * its Hessian. The least errors are the tails of the gradient's Legendre series.
   */
  class SeparableReference final : public Reference
  {
  public:
    SeparableReference(const Residuals &residuals, unsigned cell, const Scrutiny &scrutiny = {});

    /// Whether one step with constant coefficients is a fair model on this patch.
    bool is_faithful() const { return faithful; }

    std::vector<ModeErrors> least_errors(Cut cut, unsigned highest) const override;
    Polynomial step() const override;

  private:
    TensorArray boundary_correction(unsigned component) const;
    void attach(SeparableSolver &solver, unsigned face, const std::vector<Contact> &side,
                unsigned component) const;

    const Residuals &residuals;
    const Cell &centre;
    const CellSummary &own;
    const unsigned dim;
    const LineSpace &line;
    std::vector<SeparableForm> forms;               ///< the centre's, with the weights
    std::vector<TensorArray> corrections, solution; ///< by component; the latter less an offset
    double inner_error = 0;                         ///< without the boundary's density
    bool faithful = true;
  };
} // namespace hpmin::internal
