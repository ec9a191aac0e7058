#include "refinement/box_forest.h"

#include <boost/functional/hash.hpp>

#include <algorithm>
#include <unordered_map>

namespace hpmin::internal
{
  namespace
  {
    /// A point by its root, and by the two halves of each coordinate.
    using PointKey = std::array<std::uint64_t, 7>;

    PointKey key_of(const Tile &point)
    {
      PointKey key{point.root};
      for (unsigned d = 0; d < 3; ++d)
      {
        key[1 + d] = std::uint64_t(point.lower[d] >> 64);
        key[4 + d] = std::uint64_t(point.lower[d]);
      }
      return key;
    }

    Position middle_of(const Entity &entity, const ReferenceCell &reference)
    {
      Position middle{};
      for (const unsigned v : {entity.vertices.front(), entity.vertices.back()})
        add_scaled(middle.data(), 0.5, reference.vertices[v].data(), middle.size());
      return middle;
    }

    [[noreturn]] void refuse_addresses()
    {
      throw InputError("its cells do not fit the mesh");
    }
  } // namespace

  BoxForest::BoxForest(std::vector<Cell> roots, const bool whole_cuts)
    : atlas(std::move(roots)), whole_cuts(whole_cuts), nodes(root_nodes())
  {
    list_all_leaves();
  }

  std::vector<BoxForest::Node> BoxForest::root_nodes() const
  {
    std::vector<Node> roots;
    roots.reserve(atlas.roots.size());
    for (unsigned root = 0; root < atlas.roots.size(); ++root)
      roots.push_back(
        {tile_at(coarse_address(root), reference().dim), root, 0, 0, atlas.roots[root].geometry});
    return roots;
  }

  void BoxForest::split(const unsigned node, const Cut cut)
  {
    nodes[node].cut = cut;
    nodes[node].first_child = nodes.size();
    for (unsigned child = 0; child < reference().children[cut].size(); ++child)
      nodes.push_back({nodes[node].tile.child(cut, child), node});
  }

  void BoxForest::for_each_contact(const Tile &side, const unsigned node,
                                   const std::function<void(const Tile &, unsigned)> &visit) const
  {
    const Node &own = nodes[node];
    if (!own.tile.meets(side))
      return;
    if (own.cut == 0)
      return visit(side, node);
    for (unsigned child = 0; child < reference().children[own.cut].size(); ++child)
      for_each_contact(side, own.first_child + child, visit);
  }

  void BoxForest::for_each_contact(const Tile &tile,
                                   const std::function<void(const Tile &, unsigned)> &visit) const
  {
    for (unsigned e = reference().vertices.size(); e < reference().interior(); ++e)
    {
      const std::vector<unsigned> &ends = reference().entities[e].vertices;
      atlas.for_each_image(
        tile.part(reference().vertices[ends.front()], reference().vertices[ends.back()]),
        [&](const Tile &side)
        {
          for_each_contact(side, side.root, visit);
          return true;
        });
    }
  }

  // Adds those that a leaf makes of its neighbours, and returns whether there are any.
  bool BoxForest::find_demands(const unsigned node, Demands &demands) const
  {
    bool found = false;
    for_each_contact(nodes[node].tile,
                     [&](const Tile &side, const unsigned other)
                     {
                       if (const Cut cut = nodes[other].tile.cut_to_fit(side))
                       {
                         demands[other] |= whole_cuts ? nodes[other].tile.possible_cuts() : cut;
                         found = true;
                       }
                     });
    return found;
  }

  // All demands of a round are met at once. Only new leaves make any, and those that made some.
  void BoxForest::meet(Demands demands, std::vector<unsigned> restless,
                       const std::vector<unsigned> &not_to_halve)
  {
    while (!demands.empty())
    {
      const unsigned first_new = nodes.size();
      for (const auto &[node, cut] : std::exchange(demands, {}))
        split(node, cut);
      for (unsigned node = first_new; node < nodes.size(); ++node)
        restless.push_back(node);
      for (const unsigned node : std::exchange(restless, {}))
        if (nodes[node].cut == 0 && find_demands(node, demands))
          restless.push_back(node);
      for (const unsigned leaf : not_to_halve)
        if (const auto demand = demands.find(leaves[leaf]); demand != demands.end())
          demand->second = nodes[leaves[leaf]].tile.possible_cuts();
    }
  }

  std::vector<unsigned> BoxForest::refine(const std::vector<Cut> &cuts,
                                          const std::vector<unsigned> &not_to_halve)
  {
    Demands demands;
    for (unsigned leaf = 0; leaf < leaves.size(); ++leaf)
      if (cuts[leaf] != 0)
        demands[leaves[leaf]] = cuts[leaf];

    meet(std::move(demands), {}, not_to_halve);

    std::vector<unsigned> origins;
    const std::vector<unsigned> old_leaves = std::exchange(leaves, {});
    for (unsigned leaf = 0; leaf < old_leaves.size(); ++leaf)
    {
      list_leaves(old_leaves[leaf], leaves);
      origins.resize(leaves.size(), leaf);
    }
    return origins;
  }

  void BoxForest::grow(const std::vector<std::string> &addresses)
  {
    nodes = root_nodes();
    std::unordered_map<std::string, unsigned> roots;
    for (const Cell &root : atlas.roots)
      roots.emplace(root.address, roots.size());
    const std::size_t root_length = atlas.roots[0].address.size();
    for (const std::string &address : addresses)
    {
      const auto root = roots.find(address.substr(0, root_length));
      if (root == roots.end())
        refuse_addresses();
      unsigned node = root->second;
      for (const char step : address.substr(root_length))
      {
        const Cut cut = cut_of(step);
        if (nodes[node].cut == 0 && cut != 0 && (cut & ~nodes[node].tile.possible_cuts()) == 0)
          split(node, cut);
        if (cut == 0 || cut != nodes[node].cut ||
            unsigned(step % 8) >= reference().children[cut].size())
          refuse_addresses();
        node = nodes[node].first_child + step % 8;
      }
    }
    list_all_leaves();
    Demands demands;
    std::vector<unsigned> restless;
    for (const unsigned node : leaves)
      if (find_demands(node, demands))
        restless.push_back(node);
    meet(std::move(demands), std::move(restless), {});
    list_all_leaves();
  }

  void BoxForest::list_leaves(const unsigned node, std::vector<unsigned> &list) const
  {
    if (nodes[node].cut == 0)
      return list.push_back(node);
    for (unsigned child = 0; child < reference().children[nodes[node].cut].size(); ++child)
      list_leaves(nodes[node].first_child + child, list);
  }

  void BoxForest::list_all_leaves()
  {
    leaves.clear();
    for (unsigned root = 0; root < atlas.roots.size(); ++root)
      list_leaves(root, leaves);
  }

  std::vector<BoxForest::Vertices> BoxForest::vertices() const
  {
    const auto key = [&](const unsigned leaf, const Position &x)
    { return key_of(atlas.first_image(nodes[leaves[leaf]].tile.part(x, x))); };

    std::vector<Vertices> result(leaves.size());
    std::unordered_map<PointKey, unsigned, boost::hash<PointKey>> numbers(4 * leaves.size());
    for (unsigned leaf = 0; leaf < leaves.size(); ++leaf)
      for (unsigned v = 0; v < reference().vertices.size(); ++v)
        result[leaf].own[v] =
          numbers.try_emplace(key(leaf, reference().vertices[v]), numbers.size()).first->second;

    // By the first rule, a vertex can hang only in the middle of an edge or a face.
    for (unsigned e = reference().vertices.size(); e < reference().interior(); ++e)
    {
      const Position middle = middle_of(reference().entities[e], reference());
      for (unsigned leaf = 0; leaf < leaves.size(); ++leaf)
        if (const auto found = numbers.find(key(leaf, middle)); found != numbers.end())
          result[leaf].hanging.push_back({found->second, middle});
    }
    return result;
  }

  char BoxForest::step_to(const unsigned node) const
  {
    const Node &parent = nodes[nodes[node].parent];
    return path_step(parent.cut, node - parent.first_child);
  }

  const Polynomial &BoxForest::geometry(const unsigned node)
  {
    Polynomial &own = nodes[node].geometry;
    if (own.n_components == 0)
    {
      const Polynomial &whole = geometry(nodes[node].parent);
      own = whole.restricted(step_embedding(whole.shape, step_to(node)));
      trim(own);
    }
    return own;
  }

  Cell BoxForest::cell(const unsigned leaf)
  {
    const Tile &tile = nodes[leaves[leaf]].tile;
    const Cell &root = atlas.roots[tile.root];
    Cell result;
    result.geometry = geometry(leaves[leaf]);
    result.material = root.material;
    result.allowed_cuts = tile.possible_cuts() & resolvable_cuts(result.geometry);
    for (unsigned f = 0; f < reference().faces.size(); ++f)
      if (f % 2 ? tile.upper[f / 2] == Tile::one : tile.lower[f / 2] == 0)
        result.boundary[f] = root.boundary[f];
    result.address = address(leaf);
    return result;
  }

  std::string BoxForest::address(const unsigned leaf) const
  {
    const unsigned root = nodes[leaves[leaf]].tile.root;
    std::string steps;
    for (unsigned node = leaves[leaf]; node != root; node = nodes[node].parent)
      steps += step_to(node);
    return atlas.roots[root].address + std::string(steps.rbegin(), steps.rend());
  }
} // namespace hpmin::internal
