#pragma once

#include "element/polynomial.h"
#include "energy/enclosure.h"

namespace hpmin::internal
{
  /**
   * Where a mesh follows a curved jump, the condition of that jump is zero on a face or at a vertex
   * of some cells, and no interval tells that from a change of sign. But a tame function is as good
   * as its interpolant, whose bow is small between the points of a lattice. So it keeps its sign if
   * at each of them it is zero or clear of that bow.
   */
  class TouchTest
  {
  public:
    /// For the nodes of an IntervalProgram, on a cell or a face.
    TouchTest(const std::vector<ExpressionGraph::Node> &nodes, const Tables &tables,
              const Polynomial &geometry)
      : nodes(nodes), tables(tables), geometry(geometry)
    {
    }

    /// Narrows the enclosure of a node's argument, or of the difference of its two, to one sign if
    /// it only touches zero.
    Enclosure narrowed(Enclosure side, const ExpressionGraph::Node &node) const;

  private:
    /// Those at some points. They are no numbers if they depend on more than the position.
    Doubles values_of(Expression root, const Doubles &x) const;

    const std::vector<ExpressionGraph::Node> &nodes;
    const Tables &tables;
    const Polynomial &geometry;
  };
} // namespace hpmin::internal
