// BoxForest::merge(), declared in box_forest.h.

#include "refinement/box_forest.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// Whether a leaf and a side that it meets keep the rules, seen from both.
    bool fit(const Tile &leaf, const Tile &side)
    {
      for (unsigned d = 0; d < 3; ++d)
        if (side.width(d) > 2 * leaf.width(d))
          return false;
      return leaf.cut_to_fit(side) == 0;
    }
  } // namespace

  /// The leaves on their way to the next tree.
  class BoxForest::Merging
  {
  public:
    Merging(const BoxForest &forest, const std::vector<Cut> &cuts)
      : forest(forest), cuts(cuts), leaf_of(forest.nodes.size())
    {
      for (unsigned leaf = 0; leaf < forest.n_leaves(); ++leaf)
      {
        successors.push_back({forest.nodes[forest.leaves[leaf]].tile, {leaf, 0}});
        free_leaves[successors.back().tile] = leaf_of[forest.leaves[leaf]] = leaf;
      }
    }

    /// Returns whether the family could be merged.
    bool add(const Family &family)
    {
      const std::optional<Tile> whole =
        forest.nodes[forest.leaves[family.first]].tile.whole_under(family.cut);
      if (!whole)
        return false;
      std::vector<unsigned> members;
      for (unsigned child = 0; child < forest.reference().children[family.cut].size(); ++child)
      {
        const auto member = free_leaves.find(whole->child(family.cut, child));
        if (member == free_leaves.end() || cuts[member->second] != 0)
          return false;
        members.push_back(member->second);
      }
      if (!keeps_the_rules(*whole))
        return false;
      for (const unsigned member : members)
      {
        free_leaves.erase(successors[member].tile);
        successors[member] = {*whole, family};
      }
      return true;
    }

    std::vector<Successor> successors; ///< by old leaf

  private:
    bool keeps_the_rules(const Tile &whole) const
    {
      bool keeps = true;
      forest.for_each_contact(whole,
                              [&](const Tile &side, const unsigned node)
                              {
                                const Tile &other = successors[leaf_of[node]].tile;
                                keeps = keeps && fit(other, side) &&
                                        fit(other.child(cuts[leaf_of[node]], 0), side);
                              });
      return keeps;
    }

    const BoxForest &forest;
    const std::vector<Cut> &cuts;
    std::vector<unsigned> leaf_of; ///< by node
    std::map<Tile, unsigned> free_leaves;
  };

  // Splits a node in every direction that none of its successors spans, down to these. In three
  // dimensions they can interlock, so that there is none.
  bool BoxForest::plant(const unsigned node, const std::vector<Successor> &successors,
                        std::vector<Family> &origins)
  {
    if (successors.size() == 1)
    {
      origins.push_back(successors[0].origin);
      return true;
    }
    const Tile tile = nodes[node].tile;
    Cut cut = reference().full_cut();
    for (const Successor &successor : successors)
      for (unsigned d = 0; d < 3; ++d)
        cut &= ~(Cut(successor.tile.width(d) == tile.width(d)) << d);
    if (cut == 0)
      return false;

    split(node, cut);
    for (unsigned child = 0; child < reference().children[cut].size(); ++child)
    {
      const unsigned next = nodes[node].first_child + child;
      std::vector<Successor> inside;
      std::copy_if(successors.begin(), successors.end(), std::back_inserter(inside),
                   [&](const Successor &successor)
                   { return nodes[next].tile.meets(successor.tile); });
      if (!plant(next, inside, origins))
        return false;
    }
    return true;
  }

  std::vector<BoxForest::Family> BoxForest::merge(const std::vector<Family> &families,
                                                  const std::vector<Cut> &cuts)
  {
    std::vector<Family> origins;
    Merging merging(*this, cuts);
    bool has_merged = false;
    for (const Family &family : families)
      has_merged |= merging.add(family);
    if (!has_merged)
      return {};

    std::vector<std::vector<Successor>> by_root(atlas.roots.size());
    for (unsigned leaf = 0; leaf < leaves.size(); ++leaf)
      if (const Successor &successor = merging.successors[leaf]; successor.origin.first == leaf)
        by_root[successor.tile.root].push_back(successor);

    std::vector<Node> old_nodes = std::exchange(nodes, root_nodes());
    for (unsigned root = 0; root < by_root.size(); ++root)
      if (!plant(root, by_root[root], origins))
      {
        nodes = std::move(old_nodes);
        return {};
      }
    list_all_leaves();
    return origins;
  }
} // namespace hpmin::internal
