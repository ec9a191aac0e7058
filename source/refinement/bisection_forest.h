#pragma once

#include "mesh/coarse_mesh.h"
#include "refinement/forest.h"

#include <unordered_map>

namespace hpmin::internal
{
  /// What a Cut means for a tetrahedron. The full cut makes eight parts of half the size. The first
  /// of a Refinement's degrees is for the parts that touch `towards`, and the second for the
  /// others.
  struct Bisections
  {
    static Bisections of(const Cut cut)
    {
      return {unsigned(std::bitset<3>(cut).count()), ~cut >> 3 & 15};
    }

    Cut cut() const { return ((1U << depth) - 1) | (~towards & 15) << 3; }

    /// What is left of them for the half that a step of an address leads to.
    Bisections after(char step) const;

    unsigned depth = 0; ///< how often it is halved, at most 3

    /// Some of its vertices, one bit each. Only the parts that touch what these span are halved
    /// again.
    unsigned towards = 15;
  };

  /**
   * Conforming refinement of tetrahedra by bisection, after Arnold, Mukherjee and Pouly (2000).
   * Each face has a marked edge, at first its longest, and a cell is cut across one of these. The
   * descendants of a root have at most 36 shapes.
   */
  class BisectionForest final : public Forest
  {
  public:
    /// The leaves follow one another through space, so that each rank gets a compact part.
    explicit BisectionForest(const CoarseMesh &mesh);

    Shape shape() const override { return Shape::tetrahedron; }
    unsigned n_leaves() const override { return leaves.size(); }
    std::string address(unsigned leaf) const override;
    std::vector<Vertices> vertices() const override;

    /// It is exactly a part of its root.
    Cell cell(unsigned leaf) override;

    std::vector<unsigned> refine(const std::vector<Cut> &cuts,
                                 const std::vector<unsigned> &not_to_halve = {}) override;
    void grow(const std::vector<std::string> &addresses) override;

  private:
    struct Node
    {
      std::array<unsigned, 4> vertices;
      std::array<int, 4> boundary; ///< by the vertex that a face lies opposite

      /// Likewise, the corner of a face that is not on its marked edge.
      std::array<std::uint8_t, 4> peaks;

      std::array<std::uint8_t, 2> ends; ///< of the edge that is cut. Each child keeps one
      bool is_flagged = false;          ///< see child_of()
      unsigned parent = 0, first_child = 0;
      Polynomial geometry = {}; ///< once it was asked for
    };

    static Node root_of(const CoarseMesh &mesh, const CoarseMesh::Cell &cell);
    static Node child_of(const Node &parent, unsigned half, unsigned middle);

    void bisect(unsigned node);
    void bisect(unsigned node, const Bisections &bisections);
    void close();
    void list_leaves(unsigned node, std::vector<unsigned> &list) const;
    char step_to(unsigned node) const;
    const Polynomial &geometry(unsigned node);

    std::vector<Node> nodes;                ///< the roots come first, and are their own parents
    std::vector<unsigned> materials, order; ///< of the roots
    std::vector<unsigned> leaves;
    unsigned n_first_vertices;
    std::unordered_map<std::uint64_t, unsigned> middles; ///< by edge

    /// By vertex, the size of `middles` when an edge was last cut there.
    std::vector<unsigned> cut_edges;
  };
} // namespace hpmin::internal
