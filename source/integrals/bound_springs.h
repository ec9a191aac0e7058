#pragma once

#include "integrals/cell_energy.h"

namespace hpmin::internal
{
  /**
   * Holds a cell's function within the bounds at its nodes, by an augmented Lagrangian.
   *
   * Each node has a spring that can only push, with the force max(0, preload - stiffness * gap).
   * After a minimisation with the springs, each takes its force as its new preload. The preloads
   * tend to the contact forces, and the springs then push only where the gap is zero. So the
   * result does not depend on the stiffness, which only sets the speed.
   */
  class BoundSprings
  {
  public:
    /// They have no stiffness until the first linearise().
    BoundSprings(const Functional &functional, const Cell &cell, const Polynomial &start);

    /// From the next linearise() on, the springs are this many times as stiff as the cell.
    void set_relative_stiffness(double ratio);

    /// The next linearise() leaves out those that touch the bound without a force.
    void release_idle_ones() { next_reach = -1e-11; }

    void add_to(const Polynomial &u, EnergyEvaluation &evaluation) const;

    /// Adds the springs to the cell's own evaluation and Hessian at u.
    void linearise(const Polynomial &u, EnergyEvaluation &evaluation, Hessian &hessian);

    /// Whether the same springs push as in the last linearise().
    bool push_as_before(const Polynomial &u) const;

    /// Energies that tell how far a minimiser with the springs is from that within the bounds.
    struct Progress
    {
      double left = 0;  ///< that of moving the nodes that push onto the bound
      double noise = 0; ///< what round-off leaves of that
      double work = 0;  ///< that of the contact forces on this way
      double moved = 0; ///< that of the nodes' way from the start
    };

    /// Makes the forces at u the preloads, and adds this cell's share to the progress.
    void tighten(const Polynomial &u, Progress &progress);

  private:
    struct Spring
    {
      std::size_t place; ///< among the values of all components at the nodes
      double sign, bound, start;
      double preload = 0;
      bool pushed = false;

      double gap(const Doubles &values) const { return sign * (values[place] - bound); }
    };

    double stiffness(const Spring &spring) const { return ratio * units[spring.place / n_nodes]; }
    double force(const Spring &spring, const Doubles &values) const;
    bool pushes(const Spring &spring, const Doubles &values, double reach) const;

    const Functional *functional;
    Rule rule;
    std::size_t n_nodes;
    std::vector<Spring> springs;
    Doubles units; ///< by component, the cell's stiffness against moving a node
    double ratio = 0;
    std::optional<double> next_ratio;

    /// A spring counts as pushing up to this share of the solution's size from where it does.
    /// Neither round-off nor what the last solve left must decide whether a node is held.
    static constexpr double usual_reach = 1e-14;
    double next_reach = 1e-6;
  };
} // namespace hpmin::internal
