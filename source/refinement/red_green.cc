#include "refinement/red_green.h"

#include "element/geometry.h"

#include <algorithm>
#include <set>
#include <utility>

namespace hpmin::internal
{
  RedGreenForest::RedGreenForest(Mesh coarse, Midpoint midpoint)
    : vertices(std::move(coarse.vertices)), n_coarse(coarse.triangles.size()),
      edge_labels(std::move(coarse.edges)), midpoint(std::move(midpoint))
  {
    for (Triangle &triangle : coarse.triangles)
    {
      // Gauss rules single out vertex 2. If it faces the longest edge, mirror images agree on it.
      std::array<unsigned, 3> &v = triangle.vertices;
      std::array<double, 3> lengths{};
      for (unsigned f = 0; f < 3; ++f)
        lengths[f] = Box{vertices[v[f]], vertices[v[(f + 1) % 3]]}.diameter();
      std::rotate(v.begin(),
                  v.begin() + (std::max_element(lengths.begin(), lengths.end()) - lengths.begin()),
                  v.end());
      triangle.address = coarse_address(nodes.size());
      nodes.push_back({triangle});
    }
  }

  unsigned RedGreenForest::middle(const unsigned a, const unsigned b) const
  {
    const auto entry = middles.find(edge(a, b));
    return entry == middles.end() ? none : entry->second;
  }

  unsigned RedGreenForest::halve(const unsigned a, const unsigned b)
  {
    const auto [entry, is_new] = middles.try_emplace(edge(a, b), vertices.size());
    if (!is_new)
      return entry->second;
    const auto labels = edge_labels.find(edge(a, b));
    const bool labelled = labels != edge_labels.end();
    const auto [first, second] = std::minmax(vertices[a], vertices[b]);
    vertices.push_back(midpoint(first, second, labelled ? labels->second.manifold : none));
    if (labelled)
      edge_labels[edge(a, entry->second)] = edge_labels[edge(b, entry->second)] = labels->second;
    return entry->second;
  }

  void RedGreenForest::split(const unsigned node)
  {
    const Triangle parent = nodes[node].triangle;
    const auto [a, b, c] = parent.vertices;
    const unsigned ab = halve(a, b), bc = halve(b, c), ca = halve(c, a);
    if (parent.labels.manifold != none)
      for (const Edge &inner : {edge(ab, bc), edge(bc, ca), edge(ca, ab)})
        edge_labels[inner] = {none, parent.labels.manifold};

    nodes[node].first_child = nodes.size();
    const std::array<std::array<unsigned, 3>, 4> children = {
      {{a, ab, ca}, {ab, b, bc}, {ca, bc, c}, {bc, ca, ab}}};
    for (unsigned child = 0; child < 4; ++child)
      nodes.push_back({{children[child], parent.labels, parent.address + path_step(3, child)}});
  }

  bool RedGreenForest::must_split(const Triangle &leaf) const
  {
    unsigned n_hanging = 0;
    for (unsigned f = 0; f < 3; ++f)
    {
      const unsigned a = leaf.vertices[f], b = leaf.vertices[(f + 1) % 3];
      if (const unsigned m = middle(a, b); m != none)
        n_hanging += 1 + (middle(a, m) != none) + (middle(m, b) != none);
    }
    return n_hanging > 1;
  }

  void RedGreenForest::refine(const std::vector<std::string> &addresses)
  {
    std::set<std::string> wanted;
    for (const std::string &address : addresses)
      wanted.insert(address.substr(0, address.size() - is_green(address)));
    for (bool changed = true; std::exchange(changed, false);)
      for (unsigned node = 0; node < nodes.size(); ++node)
        if (nodes[node].first_child == none &&
            (wanted.erase(nodes[node].triangle.address) > 0 || must_split(nodes[node].triangle)))
        {
          split(node);
          changed = true;
        }
  }

  std::vector<RedGreenForest::Triangle> RedGreenForest::cells_of(const Triangle &leaf) const
  {
    for (unsigned f = 0; f < 3; ++f)
    {
      const unsigned a = leaf.vertices[f], b = leaf.vertices[(f + 1) % 3],
                     apex = leaf.vertices[(f + 2) % 3];
      if (const unsigned m = middle(a, b); m != none)
        return {{{apex, a, m}, leaf.labels, leaf.address + green_step(f, 0)},
                {{b, apex, m}, leaf.labels, leaf.address + green_step(f, 1)}};
    }
    return {leaf};
  }

  RedGreenForest::Mesh RedGreenForest::mesh() const
  {
    Mesh result;
    std::vector<unsigned> numbers(vertices.size(), none);
    const auto add = [&](Triangle cell)
    {
      const std::array<unsigned, 3> old = cell.vertices;
      for (unsigned &v : cell.vertices)
      {
        if (numbers[v] == none)
        {
          numbers[v] = result.vertices.size();
          result.vertices.push_back(vertices[v]);
        }
        v = numbers[v];
      }
      for (unsigned f = 0; f < 3; ++f)
      {
        const Edge renumbered = edge(cell.vertices[f], cell.vertices[(f + 1) % 3]);
        if (const auto labels = edge_labels.find(edge(old[f], old[(f + 1) % 3]));
            labels != edge_labels.end())
          result.edges[renumbered] = labels->second;
        else if (cell.labels.manifold != none && is_green(cell.address) &&
                 f == (cell.address.back() % 2 ? 1 : 2)) // between the halves
          result.edges[renumbered] = {none, cell.labels.manifold};
      }
      result.triangles.push_back(std::move(cell));
    };

    std::vector<unsigned> pending;
    for (unsigned root = n_coarse; root-- > 0;)
      pending.push_back(root);
    while (!pending.empty())
    {
      const Node &node = nodes[pending.back()];
      pending.pop_back();
      if (node.first_child == none)
        for (const Triangle &cell : cells_of(node.triangle))
          add(cell);
      else
        for (unsigned child = 4; child-- > 0;)
          pending.push_back(node.first_child + child);
    }
    return result;
  }
} // namespace hpmin::internal
