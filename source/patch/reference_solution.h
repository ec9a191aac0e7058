#pragma once

#include "patch/local_problem.h"

namespace hpmin::internal
{
  /// Up to cells that are four times as long as wide, patches see what a review would.
  constexpr double harmless_skew = 16.5;

  /// What a reference solution says about the current one, on the centre of its patch.
  struct LocalEstimate
  {
    double error = 0;      ///< the excess energy of the current solution
    double unresolved = 0; ///< that of data which the reference solution cannot see either
    double noise = 0;      ///< that of round-off
    double detail = 0;     ///< see Indicator
    std::array<float, 8> shares{};
    bool is_skewed = false; ///< so much that the patch cannot tell what a higher degree gains

    /// By child and by degree, the least excess energy over the reference solution.
    std::vector<Doubles> by_degree;
  };

  /// Fills in all but the error, from the Hessians on the centre's children.
  LocalEstimate estimate_locally(const LocalProblem &problem,
                                 const LocalProblem::Solution &reference,
                                 const Oscillation &oscillation);

  /**
   * The linearised reference solution of a cell, and the least excess energy over it that each
   * refinement of the cell can reach. Each of these is a minimisation on one child alone. In the
   * hierarchical basis, one Cholesky factorisation solves it for all degrees at once.
   */
  class ReferenceSolution
  {
  public:
    ReferenceSolution(const PatchContext &context, const LocalMesh &mesh, unsigned cell);

    const LocalEstimate &estimate() const { return summary; }

    /// The least excess energies [child][degree], for degrees up to `highest`. That is at most one
    /// above the cell's degree for the full cut, and two above for the others.
    std::vector<Doubles> least_errors(Cut cut, unsigned highest) const;

  private:
    Doubles least_errors_on(const Embedding &part, const std::vector<unsigned> &children,
                            const std::vector<Embedding> &places, unsigned highest) const;

    const Functional &functional;
    const Cell &centre;
    LocalProblem problem;
    LocalProblem::Solution solution;
    Function corrections; ///< on the children, from the current solution to the reference
    LocalEstimate summary;
    double scale = 1; ///< from the Hessian's energies to the true ones
  };
} // namespace hpmin::internal
