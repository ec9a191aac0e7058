#pragma once

// Interval arithmetic on formulas. Samples can miss a thin layer or a narrow peak, and an enclosure
// cannot: it holds for all points of a region, up to round-off.

#include "element/polynomial.h"
#include "energy/expression.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  /**
   * What is certain of a function on a cell, a face or a part of one.
   *
   * A function is tame there if it keeps one branch of each `if`, `abs` or table, and passes each
   * elementary function so short a range that Gauss points follow it. Otherwise it is wild.
   */
  struct Enclosure
  {
    static Enclosure of_constant(double value);

    /// An entry of the state with a given value, or with any.
    static Enclosure of_state(std::optional<double> value);

    /// Narrows the range to what the corners and the bow allow.
    void tighten();

    double width() const { return upper - lower; }
    double size() const { return std::max(-lower, upper); }
    double wildness() const { return largest(wild); }

    double lower = 0, upper = 0;
    std::array<double, 8> corners{}; ///< the values at the vertices, repeated if there are fewer

    /// The distance from the multilinear function through the corners. With it, a linear formula
    /// has its exact range on any straight cell, so a jump along a slanted face is not in the cell.
    double bow = 0;

    Position change{}; ///< along each reference direction
    Position wild{};   ///< the distance from a tame function, in the directions to be halved
    double share = 0;  ///< of the region, outside which that distance is zero

    /// It depends on the state. Where that makes it jump or bend is the solver's concern.
    bool follows_state = false;

    /// It may be no number, as a root of a negative one is. The range is that of its other values.
    bool may_be_nan = false;
  };

  /// Expressions that are evaluated on enclosures.
  class IntervalProgram
  {
  public:
    IntervalProgram(const ExpressionGraph &graph, const std::vector<Expression> &results);

    /// `variables` are numbered as the graph's. Tame is what a rule of `n_points` follows. With the
    /// region's geometry, a jump may lie on its curved faces, see TouchTest.
    std::vector<Enclosure> evaluate(const std::vector<Enclosure> &variables, unsigned n_points,
                                    const Polynomial *geometry = nullptr) const;

    /// The same program, in which the parameters lie between two values each.
    IntervalProgram with_parameters(Doubles lower, Doubles upper) const;

    bool reads_a_solution() const;

  private:
    struct Code
    {
      std::vector<ExpressionGraph::Node> nodes; ///< their arguments are places in this list
      std::vector<unsigned> outputs;
      Tables tables;
      Knowns knowns;
      bool is_periodic_in_angles;
    };

    std::shared_ptr<const Code> code;
    Doubles least, greatest; ///< by parameter
  };

  /// The enclosures of a function of position and state.
  struct DensityFormula
  {
    IntervalProgram value;

    /// The first derivatives by the state, then the diagonal second ones, if the function has them.
    std::optional<IntervalProgram> forces;

    bool uses_position;
  };
} // namespace hpmin::internal
