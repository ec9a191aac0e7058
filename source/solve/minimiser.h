#pragma once

#include "assembly/assembler.h"
#include "integrals/bound_springs.h"
#include "solve/constraint_surface.h"
#include "space/joints.h"

namespace hpmin::internal
{
  /**
   * Minimises an energy within the model's bounds, on the whole mesh and on patches alike. This
   * class evaluates and linearises the energy, has an Assembler solve with its Hessian, and
   * tightens the BoundSprings. A derived class chooses the steps. On the whole mesh these keep to
   * the ConstraintSurface, and each linearisation finds the multipliers.
   *
   * Progress is measured by the decrement: the square of a step in the Hessian's norm, which is
   * twice the energy that it promises. All member functions are collective.
   */
  class Minimiser
  {
  public:
    /// The space has the degrees of the cells, which may be below their energies'.
    struct Problem
    {
      const Functional &functional;
      const CellsAndJoints &cells;
      const std::vector<CellEnergy> &energies;
      Assembler &assembler;
      Communicator communicator = {};

      /// Set on the whole mesh: convexity is checked, and the functional observes each iterate.
      Functional *global = nullptr;
    };

    struct Goal
    {
      double decrement;
      double reduction; ///< this share of the first step's saving is enough too
      unsigned max_steps;
    };

    enum class Outcome
    {
      converged,
      stalled,
      singular,
      unbounded
    };

    struct Report
    {
      Outcome outcome = Outcome::stalled;
      unsigned n_steps = 0;
      unsigned linear_iterations = 0;
      double decrement = 0;
      double size = 0;  ///< the square of u in the norm of the Hessian
      double slack = 0; ///< the square of the gaps that count as closed, in about that norm
    };

    virtual ~Minimiser() = default;

    /// Goes on from a function nearby, with the same factorisation.
    void move_to(Function nearby);

    /// Iterates until the decrement meets the goal, or is at the level of round-off.
    Report minimise(const Goal &goal);

    /// Whether the density is finite at all points.
    bool admits(const Function &v);

    /// The place at which the last Hessian is flat in some direction, if it is.
    std::optional<Position> find_flat_direction();

    /// Factors another form, which is given by cell. False if that is not definite. Until settle(),
    /// this class's own deflection() then solves with it.
    bool factor_instead(const std::function<Hessian(std::size_t)> &hessian);

    /// Makes the factored Hessian that at u, as deflection() needs.
    void settle();

    /// How u would change under small forces, which are moments on each cell. It may be off by a
    /// share, in the Hessian's norm. There is none if that is singular.
    virtual std::optional<Function> deflection(const Function &forces, double share);

    /// The same for a unit change in the value of a constraint.
    std::optional<Function> sensitivity(std::size_t constraint, double share);

    /// The energy's slope along a function, which is 0 at the exact minimiser.
    double slope_along(const Function &v) const { return totals(v).slope; }

    /// The place at which the last step was largest.
    Position place_of_step() const;

    Function u;

    /// Once u lies on it, that of the last linearisation.
    std::optional<ConstraintSurface> surface;

    /// The last linearisation showed a penalty, see PenaltySigns.
    bool switches_on = false;

    /// On a patch, those of the last linearisation.
    std::vector<std::optional<Hessian>> hessians;

  protected:
    /// The start must lie in the space, and have the degrees of the energies.
    Minimiser(const Problem &problem, Function start);

    /// Sums over the cells' last evaluations.
    struct Totals
    {
      double energy = 0, magnitude = 0;
      double slope = 0; ///< along some function
    };

    /// The same as minimise(), but with the springs as they are.
    virtual Report descend(Goal goal) = 0;

    /// Evaluates the energy at u, and factors its Hessian. False if that is singular. With expected
    /// fluxes, see stiffen_towards_kink().
    bool linearise(const std::vector<Doubles> *expected_fluxes = nullptr);

    /// The same, but the last factorisation stays.
    void linearise_only();

    /// With bounds, linearises anew with only the springs that bear a force. The others would
    /// resist both ways, though the function is free to leave the bound.
    bool linearise_without_idle_springs();

    /// It sees each cell's Hessian, with the springs. Threads call it at once.
    virtual void note(std::size_t /*cell*/, const Hessian & /*hessian*/) {}

    bool factor();

    /// Evaluates the energy at the function that has `local(c)` on the cell c.
    void evaluate(const std::function<Polynomial(std::size_t)> &local);

    Totals totals(const Function &along) const;

    /// The function on which the factored Hessian has the moments -residual(c) on the cell c. See
    /// SparseSolver::solve() for the rest.
    std::optional<unsigned> solve(const std::function<const Polynomial &(std::size_t)> &residual,
                                  Accuracy accuracy, Function &result) const;

    /// Whether other springs push than in the last linearisation.
    bool contact_has_changed() const;

    Problem problem;
    std::vector<CellEnergy::Evaluation> evaluations;
    CellFactors factors;
    Function direction; ///< of the last step
    bool has_factors = false;
    double shift = 0; ///< of their diagonal
    double size = 0;  ///< the square of u in the Hessian's norm
    double noise = 0; ///< the decrement of round-off

  private:
    void linearise_cells(const std::vector<Doubles> *expected_fluxes, bool factor_cells);
    Position place_of_largest(const Doubles &by_cell) const;
    std::optional<unsigned>
    solve_freely(const std::function<const Polynomial &(std::size_t)> &residual, Accuracy accuracy,
                 Function &result) const;

    // These are in minimiser_constraints.cc.
    bool has_constraints() const { return problem.global && problem.functional.model.multipliers; }
    std::optional<Function> free_response(const Function &forces) const;
    std::optional<ConstraintSurface> surface_here() const;
    bool follow_constraints();
    void find_multipliers();
    bool nudge(const ConstraintSurface &here, std::size_t constraint, unsigned n_earlier);
    void meet_constraints();
    Report descend_on_surface(const Goal &goal);
    void check_that_multipliers_rest(const Doubles &earlier) const;

    std::vector<BoundSprings> springs; ///< by cell, if there are bounds

    /// The body may not have reached the bound that is to hold it. Not all solvers would notice.
    bool may_float = false;

    bool are_factors_borrowed = false; ///< see factor_instead()
  };
} // namespace hpmin::internal
