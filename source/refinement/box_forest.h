#pragma once

#include "refinement/atlas.h"
#include "refinement/forest.h"

#include <map>

namespace hpmin::internal
{
  /**
   * A hierarchy of hypercubes that can be halved in any of their directions. p4est has no such
   * splits, and deal.II cannot close a mesh of hexahedra that has them.
   *
   * Two rules keep the mesh regular, so that a Skeleton can join its cells:
   * 1. Along an edge or a face that two leaves share, one is at most twice as wide as the other.
   * 2. Of two faces that overlap, one contains the other.
   *
   * A leaf that breaks a rule makes its neighbour split, in the directions that mend it. The result
   * depends neither on the order nor on the orientation of the cells.
   */
  class BoxForest final : public Forest
  {
  public:
    /// The roots' addresses have one length. With `whole_cuts`, the rules split in all directions.
    explicit BoxForest(std::vector<Cell> roots, bool whole_cuts = false);

    Shape shape() const override { return Shape(reference().dim); }
    unsigned n_leaves() const override { return leaves.size(); }
    std::string address(unsigned leaf) const override;
    std::vector<Vertices> vertices() const override;

    /// It is exactly a part of its root.
    Cell cell(unsigned leaf) override;

    std::vector<unsigned> refine(const std::vector<Cut> &cuts,
                                 const std::vector<unsigned> &not_to_halve = {}) override;
    void grow(const std::vector<std::string> &addresses) override;

    /// The members need not come from one split, so the tree is built anew.
    std::vector<Family> merge(const std::vector<Family> &families,
                              const std::vector<Cut> &cuts) override;

    const ReferenceCell &reference() const { return atlas.reference; }

  private:
    struct Node
    {
      Tile tile;
      unsigned parent;
      Cut cut = 0;
      unsigned first_child = 0;
      Polynomial geometry = {}; ///< once it was asked for
    };

    /// By node, the directions in which it must be split.
    using Demands = std::map<unsigned, Cut>;

    /// A leaf of the next tree.
    struct Successor
    {
      Tile tile;
      Family origin;
    };

    class Merging;

    std::vector<Node> root_nodes() const;
    void split(unsigned node, Cut cut);
    bool plant(unsigned node, const std::vector<Successor> &successors,
               std::vector<Family> &origins);

    /// Calls `visit(side, node)` for each edge and face of a tile, and each leaf that it meets.
    void for_each_contact(const Tile &tile,
                          const std::function<void(const Tile &, unsigned)> &visit) const;
    void for_each_contact(const Tile &side, unsigned node,
                          const std::function<void(const Tile &, unsigned)> &visit) const;
    bool find_demands(unsigned node, Demands &demands) const;

    /// Splits until the rules hold. `restless` are the leaves that have made these demands.
    void meet(Demands demands, std::vector<unsigned> restless,
              const std::vector<unsigned> &not_to_halve);

    void list_leaves(unsigned node, std::vector<unsigned> &list) const;
    void list_all_leaves();
    const Polynomial &geometry(unsigned node);
    char step_to(unsigned node) const;

    const Atlas atlas;
    bool whole_cuts;
    std::vector<Node> nodes; ///< the roots come first, and are their own parents
    std::vector<unsigned> leaves;
  };
} // namespace hpmin::internal
