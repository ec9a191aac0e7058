#pragma once

#include "patch/local_problem.h"
#include "patch/reference.h"

namespace hpmin::internal
{
  /// Fills in all but the error, from the Hessians on the centre's children.
  LocalEstimate estimate_locally(const LocalProblem &problem,
                                 const LocalProblem::Solution &reference,
                                 const Oscillation &oscillation, const Scrutiny &scrutiny);

  /// What the weights add to the energy of the step from the current solution to the reference.
  double added_by_weights(const LocalProblem &problem, const LocalProblem::Solution &reference,
                          const Scrutiny &scrutiny);

  /// Completes an estimate that has its error. It adds what it takes to lift the reference solution
  /// over the bounds between its nodes too, and looks for the edge of the contact.
  void mind_bounds(const LocalProblem &problem, const LocalProblem::Solution &reference,
                   LocalEstimate &estimate);

  /// The linearised reference solution on a Patch, by dense factorisations. In the hierarchical
  /// basis, one Cholesky factorisation on a child gives its least errors for all degrees at once.
  class ReferenceSolution final : public Reference
  {
  public:
    ReferenceSolution(const PatchContext &context, const LocalMesh &mesh, unsigned cell,
                      Scrutiny scrutiny = {});

    std::vector<ModeErrors> least_errors(Cut cut, unsigned highest) const override;
    Polynomial step() const override;

  private:
    void measure_by_energy();
    ModeErrors least_errors_on(const Embedding &part, const std::vector<unsigned> &children,
                               const std::vector<Embedding> &places, unsigned highest) const;

    const Functional &functional;
    const Cell &centre;
    const Scrutiny scrutiny;
    LocalProblem problem;
    LocalProblem::Solution solution;
    Function corrections; ///< on the children, from the current solution to the reference
    double scale = 1;     ///< from the Hessian's energies to the true ones
  };
} // namespace hpmin::internal
