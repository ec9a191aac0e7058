#pragma once

#include "refinement/address.h"
#include "refinement/forest.h"

#include <map>
#include <set>

namespace hpmin::internal
{
  /**
   * Conforming refinement of triangles. The hierarchy holds red refinements alone, which give
   * similar children. A triangle with one hanging vertex is shown as two green halves. These are
   * never split themselves: that triangle is. So the angles stay bounded at any depth.
   */
  class RedGreenForest final : public Forest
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

    /// The point of an edge at a share of the way between its ends.
    using Curve =
      std::function<Position(const Position &, const Position &, double share, unsigned manifold)>;

    /// The conforming mesh. It depends on the set of leaves, and not on how they came about.
    struct Mesh
    {
      std::vector<Position> vertices;
      std::vector<Triangle> triangles;
      std::map<Edge, Labels> edges; ///< those with a boundary id or a manifold
    };

    /// Cells follow their curved edges to a degree.
    RedGreenForest(Mesh coarse, Curve curve, unsigned degree);

    Shape shape() const override { return Shape::triangle; }
    unsigned n_leaves() const override { return current.triangles.size(); }
    std::string address(const unsigned leaf) const override
    {
      return current.triangles[leaf].address;
    }
    std::vector<Vertices> vertices() const override;
    Cell cell(unsigned leaf) override;
    std::vector<unsigned> refine(const std::vector<Cut> &cuts,
                                 const std::vector<unsigned> &not_to_halve = {}) override;
    void grow(const std::vector<std::string> &addresses) override;

    /// Two green halves that are gone leave one record, for the triangle that was split in their
    /// place.
    void complete(TransferRecords &records) const override;

    const Mesh &mesh() const { return current; }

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
    void split_all(std::set<std::string> addresses);
    void add_cell(Triangle cell, std::vector<unsigned> &numbers);
    std::vector<Triangle> cells_of(const Triangle &leaf) const;

    std::vector<Position> points;
    std::vector<Node> nodes;
    unsigned n_coarse;
    std::map<Edge, Labels> edge_labels;
    std::map<Edge, unsigned> middles;
    Curve curve;
    unsigned degree;
    Mesh current;
    std::unordered_map<std::string, Polynomial> curved; ///< the geometries so far, by address
  };
} // namespace hpmin::internal
