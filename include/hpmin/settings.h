#pragma once

/** @file
 * The choices that steer the adaptive loop, and what it reports. The defaults need no tuning.
 */

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace hpmin
{
  /** How the refinements of a cell compete. */
  enum class Strategy
  {
    efficient, ///< The fewest unknowns and the least time.
    paper      ///< Algorithm 1 of Houston and Wihler.
  };

  /** What becomes of the cells of a mesh file that touch without sharing a face. */
  enum class Touching
  {
    refuse, ///< They are an error, unless they are the two sides of a slit in one piece.
    apart,  ///< Nothing passes between them.
    join    ///< Where the faces of separate pieces coincide, their nodes are merged.
  };

  /** The solver for the linear systems of Newton's method. */
  enum class LinearSolver
  {
    automatic, ///< The faster of the two, and the other if that one fails.
    direct,    ///< CHOLMOD on one rank, MUMPS on several.
    iterative  ///< Preconditioned conjugate gradients.
  };

  /** The unknowns of the linear systems. In the same Space, both give the same solution. */
  enum class Assembly
  {
    automatic, ///< Nodal for Strategy::paper, and otherwise condensed.
    nodal,     ///< The DoFs of the DoFHandler, with AffineConstraints and deal.II's matrices.
    condensed  ///< Only those of vertices, edges and faces, in a hierarchical basis. It is faster.
  };

  /** The polynomials of a degree on a quadrilateral or a hexahedron. */
  enum class Space
  {
    automatic, ///< Lean where that is possible. A resumed run keeps a tensor space.
    tensor,    ///< All of FE_Q.
    lean ///< Without the products of high degrees. Not for Contest, Strategy::paper or the nodal
         ///< assembly.
  };

  /** A choice that may be left to hpmin. It is `automatic` until you assign true or false. */
  class Choice
  {
  public:
    /** Automatic. */
    Choice() = default;

    /** Yes or no. */
    Choice(const bool value) : value(value) {}

    /** Whether it was set to true. */
    operator bool() const { return value.value_or(false); }

    /** Whether it is left to hpmin. */
    bool is_automatic() const { return !value; }

  private:
    std::optional<bool> value;
  };

  /** A quantity of the problem that the mesh is to serve. See quantity.h. */
  struct Goal
  {
    /** That of the quantity. */
    std::string name;

    /** The bound on its error. Without one, Settings::tolerance bounds its relative error. */
    std::optional<double> absolute_tolerance = std::nullopt;
  };

  /** Set the members by name: later versions may add some. */
  struct Settings
  {
    /** How the refinements of a cell compete. */
    Strategy strategy = Strategy::efficient;

    /** If false, Strategy::paper follows the paper to the letter, and may stall. */
    bool safeguards = true;

    /**
     * A cell is refined if it promises more than this share of what the best cell promises. In
     * three dimensions, Strategy::efficient may go down to its square.
     */
    double theta = 1. / 3;

    /** The number of splits that Strategy::paper draws on each cell. With 0 it tries them all. */
    unsigned int samples = 0;

    /** The seed of those draws. It gives the same run on any number of ranks. */
    unsigned int seed = 0;

    /**
     * Lets quadrilaterals and hexahedra be halved in only some directions, and in the lean space
     * gives each direction its own degree. By default a Solver does so once that pays. minimise()
     * and Contest do it only if asked, and only for quadrilaterals without p4est, as your
     * triangulation must hold the cells.
     */
    Choice anisotropic = {};

    /** The loop ends when the estimated relative error is below this. With 0 it runs to a limit. */
    double tolerance = 1e-6;

    /** The degree of all cells in the first cycle. With 0 it is 1, and 2 on tetrahedra. */
    unsigned int initial_degree = 0;

    /**
     * The highest degree: at most 20, and tetrahedra stop at 12. If not set, it is 20, and 10 in
     * three dimensions.
     */
    std::optional<unsigned int> max_degree;

    /** The loop ends after this many refinements. If not set, after 500. */
    std::optional<unsigned int> max_cycles;

    /** The loop ends once the space is this large. If not set, at 2 million for each rank. */
    std::optional<std::uint64_t> max_dofs;

    /** The solver for the linear systems of Newton's method. */
    LinearSolver linear_solver = LinearSolver::automatic;

    /** After this much wall time, a Solver gives up the cycle under way. minimise() finishes it. */
    std::optional<double> max_seconds = std::nullopt;

    /** The unknowns of the linear systems. */
    Assembly assembly = Assembly::automatic;

    /** The polynomials on each cell. The lean space lies in FE_Q, and needs fewer DoFs. */
    Space space = Space::automatic;

    /** If there are any, the loop refines for these and not for the energy, and ends once each is
     * within its tolerance. A Contest has none. */
    std::vector<Goal> goals = {};
  };

  /** What a cycle has found of a quantity. */
  struct Measurement
  {
    double value = 0;    ///< It is no number if an integral diverges.
    double estimate = 0; ///< Of its absolute error. It is infinite if the quantity has no limit.

    /** The coordinates of its maximum or minimum, or of the place at which it has no limit. */
    std::vector<double> place = {};
  };

  /** The figures of one cycle. They are the same on all ranks. */
  struct Cycle
  {
    unsigned int number = 0;       ///< The number of refinements so far.
    std::uint64_t n_cells = 0;     ///< The number of active cells.
    std::uint64_t n_dofs = 0;      ///< The dimension of the space, Dirichlet values included.
    unsigned int max_degree = 0;   ///< The highest degree of a cell.
    double energy = 0;             ///< The energy of the discrete minimiser.
    double estimate = 0;           ///< The error in the energy's norm, relative to the gradient.
    unsigned int newton_steps = 0; ///< One for a quadratic energy.
    unsigned int linear_iterations = 0; ///< The most that a step took; 0 for a direct solver.
    double seconds = 0; ///< Up to the end of this solve, without the callback's time.

    /** Those of the problem, by name. */
    std::map<std::string, Measurement> quantities = {};

    /** Those that Problem::set_modes() has asked for, in rising order. */
    std::vector<Measurement> eigenvalues = {};
  };

  /** Why the loop ended. */
  enum class StopReason
  {
    tolerance,     ///< The estimate met the tolerance.
    max_cycles,    ///< Settings::max_cycles was reached.
    max_dofs,      ///< Settings::max_dofs was reached.
    round_off,     ///< What is left of the error is round-off.
    depth,         ///< The error lies in cells that can neither be split nor raise their degree.
    interrupted,   ///< The callback asked for it.
    max_seconds,   ///< Settings::max_seconds was reached.
    singular_data, ///< The source or the flux is too singular or too thin to integrate.
    table_range,   ///< Over 1 % of the energy lies beyond the ends of a problem file's tables.
    singular_quantity, ///< A goal has no limit under refinement.
    zero_goal          ///< A goal is zero within its error, and has no absolute tolerance.
  };
} // namespace hpmin
