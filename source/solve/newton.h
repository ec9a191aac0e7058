#pragma once

#include "assembly/assembler.h"
#include "integrals/cell_energy.h"

namespace hpmin::internal
{
  /**
   * Newton's method with a line search, on the whole mesh and on patches alike. An
   * Assembler finds its steps, and a factorisation is kept for as long as it converges fast.
   *
   * Progress is measured by the decrement: the square of a step in the Hessian's norm, which is
   * twice the energy that it promises. All member functions are collective.
   */
  class Newton
  {
  public:
    /// The space has the degrees of the mesh's owned cells, which may be below their energies'.
    struct Problem
    {
      const LocalMesh &mesh;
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
      double size = 0; ///< the square of u in the norm of the Hessian
    };

    /// The start must lie in the space, and have the degrees of the energies.
    Newton(const Problem &problem, Function start);

    /// Starts from Hessians at a nearby function instead of linearising.
    void adopt(const std::vector<std::optional<Hessian>> &nearby);

    /// Goes on from a function nearby, with the same factorisation.
    void move_to(Function nearby);

    /// Takes one full step.
    void step();

    /// Iterates until the decrement meets the goal, or is at the level of round-off.
    Report minimise(Goal goal);

    /// The place at which the last Hessian is flat in some direction, if it is.
    std::optional<Position> find_flat_direction();

    /// The place at which the last step was largest.
    Position place_of_step() const;

    Function u;

    /// The last linearisation showed a penalty, see PenaltySigns.
    bool switches_on = false;

    /// Those of the last linearisation. They are not kept on the whole mesh.
    std::vector<std::optional<Hessian>> hessians;

  private:
    struct Trial
    {
      double energy = 0, magnitude = 0, slope = 0;
    };

    /// Whether the Hessian can jump, so that it must be renewed, and one small step proves nothing.
    bool is_rough() const { return has_kink || switches_on; }

    bool linearise();
    bool factor();
    std::optional<unsigned> find_direction(double negligible);
    Trial totals() const;
    Trial try_step(double length);
    std::optional<double> search_line(const Trial &start);
    void advance(double length);
    Position place_of_largest(const Doubles &by_cell) const;

    Problem problem;
    std::vector<CellEnergy::Evaluation> evaluations;
    CellFactors factors;
    Function direction;
    const bool has_kink;
    std::vector<Doubles> expected_fluxes; ///< see stiffen_towards_kink()
    bool has_factors = false;
    double size = 0;  ///< the square of u in the Hessian's norm
    double noise = 0; ///< the decrement of round-off
  };
} // namespace hpmin::internal
