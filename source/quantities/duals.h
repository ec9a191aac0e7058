#pragma once

#include "patch/correction.h"
#include "quantities/expansion.h"
#include "solve/global_solve.h"

namespace hpmin::internal
{
  /// The estimated error of a sum of probes.
  struct ErrorBar
  {
    double error = 0;
    double cautious = 0; ///< the same with Correction::most_error
    double lasting = 0;  ///< the part of it that no refinement takes away
    Doubles by_cell;     ///< the owned cells' parts in it, without what cancels
  };

  /**
   * Dual weighted residuals (Becker and Rannacher, 2001). A dual solution z is the response of the
   * minimiser to the derivative J' of a sum of probes, as a load. With the Hessian H and the error
   * e,
   *
   *   J(u) - J(u_hp) = J'(e) - H(z, e) + (J''(e, e) - E'''(z, e, e)) / 2 + ...
   *
   * The first two terms are the dual's residual, which vanishes on the discrete space. So the
   * cells' Corrections, which have the modes beyond that, can stand for e.
   *
   * With constraints, E is the Lagrangian, and z keeps to them. Their integrals are the last
   * probes, and join each sum with the factors that balance its load.
   *
   * All functions are collective. The probes, the readouts, the functional and the mesh must
   * outlive it.
   */
  class Duals
  {
  public:
    /// Solves for each sum, to within a share.
    Duals(std::vector<ProbeSum> sums, const std::vector<Probe> &probes,
          const std::vector<Readout> &readouts, const Functional &functional, const LocalMesh &mesh,
          GlobalSolve &solve, double share, const Communicator &communicator);

    /// For each sum. `doubt` is that of the SolutionSize.
    std::vector<ErrorBar> error_bars(const std::vector<Correction> &corrections,
                                     double doubt) const;

    /// The size that a sum would have if no terms cancelled.
    double scale(const std::size_t sum) const { return duals[sum].scale; }

    /// The square of its dual in the Hessian's norm.
    double square(const std::size_t sum) const { return duals[sum].square; }

    /// A step on a cell that spreads some excess energy evenly over its next modes. It stands for
    /// an error whose shape is not known. Not collective.
    Polynomial blur(std::size_t cell, double energy) const;

  private:
    struct Dual
    {
      Function solution;    ///< less the weights of reactions
      Function residual;    ///< dealt out, see Skeleton::deal_out()
      Doubles squares;      ///< by cell, in about the Hessian's norm
      Doubles errors;       ///< the same for its error
      Doubles missed;       ///< by cell, the error from the solve's Gauss rules and walls
      double defect = 0;    ///< that which its iteration has left
      double round_off = 0; ///< that of the value
      double square = 0, scale = 0;
      bool is_known = true; ///< not if the Hessian is singular
    };

    /// What a cell adds to the error of a sum.
    struct Part
    {
      double product = 0; ///< of the residual and the step, with the terms of second order
      double scatter = 0; ///< the root of the summed squares of its terms
      double hidden = 0;  ///< from Correction::unresolved
    };

    unsigned degree_on(std::size_t cell) const;
    Expansion expansion(unsigned probe, std::size_t cell) const;
    Polynomial load_on(const ProbeSum &sum, std::size_t cell) const;
    void subtract_hessians(const std::vector<Function> &responses);
    void subtract_constraints(const GlobalSolve &solve);
    void weigh_wall_forces(std::size_t cell, const std::vector<Function> &responses);
    void deal_out_residuals();
    void check_gauss_rules();
    double rough_square(std::size_t cell, const Polynomial &function) const;

    // These are in duals_error_bars.cc.
    double hidden_on(std::size_t cell, std::size_t sum, const Correction &correction) const;
    double second_order(std::size_t cell, std::size_t sum, const Polynomial &step) const;
    std::vector<Part> parts_on(std::size_t cell, const Correction &correction) const;
    ErrorBar sum_up(std::size_t sum, const std::vector<std::vector<Part>> &parts,
                    const std::vector<Correction> &corrections) const;

    std::vector<ProbeSum> sums; ///< with the constraints that bear a part of their loads
    const std::vector<Probe> &probes;
    const std::vector<Readout> &readouts;
    const Functional &functional;
    const LocalMesh &mesh;
    const CellsAndJoints cells;
    const Communicator all;
    std::vector<Dual> duals;
    std::vector<Doubles> diagonals; ///< by cell, the Hessian's rough one
    Doubles own_squares;            ///< of the solution by cell, roughly
  };
} // namespace hpmin::internal
