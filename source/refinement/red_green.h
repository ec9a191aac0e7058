#pragma once

#include "refinement/address.h"

#include <functional>
#include <map>

namespace hpmin::internal
{
  /**
   * Conforming refinement of triangles. The hierarchy holds red refinements alone, which give
   * similar children. A leaf with one hanging vertex is shown as two green halves. These are never
   * split themselves: their leaf is. So the angles stay bounded at any depth.
   */
  class RedGreenForest
  {
  public:
    static constexpr unsigned none = -1;

    /// What the children of an edge or a triangle inherit.
    struct Labels
    {
      unsigned id = none; ///< of the boundary part or the material
      unsigned manifold = none;
    };

    struct Triangle
    {
      std::array<unsigned, 3> vertices; ///< counterclockwise
      Labels labels;
      std::string address = {};
    };

    using Edge = std::pair<unsigned, unsigned>; ///< the lower vertex first
    using Midpoint = std::function<Position(const Position &, const Position &, unsigned manifold)>;

    /// The conforming mesh. It depends on the set of leaves, and not on how they came about.
    struct Mesh
    {
      std::vector<Position> vertices;
      std::vector<Triangle> triangles;
      std::map<Edge, Labels> edges; ///< those with a boundary id or a manifold
    };

    RedGreenForest(Mesh coarse, Midpoint midpoint);

    /// Splits the leaves of the triangles at these addresses, and those that conformity demands.
    void refine(const std::vector<std::string> &addresses);

    Mesh mesh() const;

    static Edge edge(const unsigned a, const unsigned b)
    {
      return {std::min(a, b), std::max(a, b)};
    }

  private:
    struct Node
    {
      Triangle triangle;
      unsigned first_child = none;
    };

    unsigned middle(unsigned a, unsigned b) const;
    unsigned halve(unsigned a, unsigned b);
    void split(unsigned node);
    bool must_split(const Triangle &leaf) const;
    std::vector<Triangle> cells_of(const Triangle &leaf) const;

    std::vector<Position> vertices;
    std::vector<Node> nodes;
    unsigned n_coarse;
    std::map<Edge, Labels> edge_labels;
    std::map<Edge, unsigned> middles;
    Midpoint midpoint;
  };
} // namespace hpmin::internal
