#pragma once

#include "refinement/atlas.h"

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
  class BoxForest
  {
  public:
    /// The vertices of a leaf, with the same numbers in all leaves.
    struct Vertices
    {
      std::array<unsigned, 8> own{};
      std::vector<HangingVertex> hanging;
    };

    /// The roots' addresses have one length. With `whole_cuts`, the rules split in all directions.
    explicit BoxForest(std::vector<Cell> roots, bool whole_cuts = false);

    /// Leaves are numbered depth first.
    unsigned n_leaves() const { return leaves.size(); }

    /// Gives each leaf its cut, and splits what the rules demand besides. Returns for each new leaf
    /// the old one that it is, or is a part of.
    std::vector<unsigned> refine(const std::vector<Cut> &cuts);

    /// Splits leaves until there are cells at these addresses. Throws an InputError if they do not
    /// fit the splits so far, or break a rule.
    void grow(const std::vector<std::string> &addresses);

    /// By leaf. A vertex is numbered when the first leaf that has it is met.
    std::vector<Vertices> vertices() const;

    /// A leaf without its vertices and its state. It is exactly a part of its root.
    Cell cell(unsigned leaf);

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

    void split(unsigned node, Cut cut);
    bool find_demands(unsigned node, Demands &demands) const;
    bool find_demands(const Tile &side, unsigned node, Demands &demands) const;
    void list_leaves(unsigned node, std::vector<unsigned> &list) const;
    void list_all_leaves();
    const Polynomial &geometry(unsigned node);
    char step_to(unsigned node) const;

    Atlas atlas;
    bool whole_cuts;
    std::vector<Node> nodes; ///< the roots come first, and are their own parents
    std::vector<unsigned> leaves;
  };
} // namespace hpmin::internal
