#include "refinement/bisection_forest.h"

#include "refinement/address.h"

#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    std::uint64_t edge_key(const unsigned a, const unsigned b)
    {
      return std::uint64_t(std::min(a, b)) << 32 | std::max(a, b);
    }

    /// The two vertices of a tetrahedron that are not these.
    std::array<std::uint8_t, 2> other_two(const unsigned a, const unsigned b)
    {
      std::uint8_t first = 0;
      while (first == a || first == b)
        ++first;
      return {first, std::uint8_t(6 - a - b - first)};
    }

    /// Orders points by halving their box again and again.
    void order_in_space(const std::vector<Position> &points,
                        const std::vector<unsigned>::iterator first,
                        const std::vector<unsigned>::iterator end)
    {
      if (end - first < 2)
        return;
      Box box{points[*first], points[*first]};
      std::for_each(first, end, [&](const unsigned i) { box.extend(points[i]); });
      const Position widths = box.upper - box.lower;
      const auto d = std::max_element(widths.begin(), widths.end()) - widths.begin();
      const auto middle = first + (end - first) / 2;
      std::nth_element(first, middle, end,
                       [&](const unsigned a, const unsigned b)
                       { return std::pair(points[a][d], a) < std::pair(points[b][d], b); });
      order_in_space(points, first, middle);
      order_in_space(points, middle, end);
    }
  } // namespace

  Bisections Bisections::after(const char step) const
  {
    const auto [kept, dropped] = ends_of_bisection(step);
    const unsigned below = towards & ((1U << dropped) - 1);
    const unsigned above = towards >> (dropped + 1) << dropped;
    return {depth - (depth > 0), below | above | (towards >> kept & towards >> dropped & 1) << 3};
  }

  BisectionForest::BisectionForest(const CoarseMesh &mesh)
    : order(mesh.cells.size()), n_first_vertices(mesh.vertices.size()), cut_edges(n_first_vertices)
  {
    std::vector<Position> centres;
    for (const CoarseMesh::Cell &cell : mesh.cells)
    {
      nodes.push_back(root_of(mesh, cell));
      nodes.back().parent = materials.size();
      materials.push_back(cell.material);
      centres.push_back(bounding_box(nodes.back().geometry).centre());
    }
    std::iota(order.begin(), order.end(), 0);
    order_in_space(centres, order.begin(), order.end());
    leaves = order;
  }

  BisectionForest::Node BisectionForest::root_of(const CoarseMesh &mesh,
                                                 const CoarseMesh::Cell &cell)
  {
    Node root{};
    root.geometry = mesh.geometry(cell);
    std::copy_n(cell.vertices.begin(), 4, root.vertices.begin());

    // Lengths that differ only by round-off count as equal, and then the numbers decide.
    const auto rank = [&](const std::array<std::uint8_t, 2> &edge)
    {
      const unsigned a = cell.vertices[edge[0]], b = cell.vertices[edge[1]];
      return std::pair(std::round(1e7 * std::log(norm(mesh.vertices[a] - mesh.vertices[b]))),
                       edge_key(a, b));
    };
    root.ends = {0, 1};
    for (unsigned v = 0; v < 4; ++v)
    {
      const auto id = mesh.boundary_ids.find(mesh.face(cell, 3 - v));
      root.boundary[v] = id == mesh.boundary_ids.end() ? Cell::interior : int(id->second);
      root.peaks[v] = (v + 1) % 4;
      for (const unsigned peak : {(v + 2) % 4, (v + 3) % 4})
        if (rank(other_two(v, peak)) > rank(other_two(v, root.peaks[v])))
          root.peaks[v] = peak;
      if (rank(other_two(v, root.peaks[v])) > rank(root.ends))
        root.ends = other_two(v, root.peaks[v]);
    }
    return root;
  }

  // The face that a child keeps whole gives it the edge to cut. In its other faces the marked edge
  // lies opposite the new vertex. Only when the parent's marked edges lie in a plane for the second
  // time in a row, that of the new face runs to the new vertex instead.
  BisectionForest::Node BisectionForest::child_of(const Node &parent, const unsigned half,
                                                  const unsigned middle)
  {
    const unsigned kept = parent.ends[half], dropped = parent.ends[1 - half];
    const auto place = [&](const unsigned v) { return std::uint8_t(v - (v > dropped)); };
    const unsigned peak = parent.peaks[dropped];
    const bool is_planar = peak == parent.peaks[kept];

    Node child{};
    for (unsigned v = 0; v < 4; ++v)
    {
      const unsigned own = v == dropped ? 3 : place(v);
      child.vertices[own] = v == dropped ? middle : parent.vertices[v];
      child.boundary[own] = v == kept ? Cell::interior : parent.boundary[v];
      child.peaks[own] =
        v == dropped || (v == kept && is_planar && parent.is_flagged) ? place(peak) : 3;
    }
    child.ends = other_two(3, child.peaks[3]);
    child.is_flagged = is_planar && !parent.is_flagged;
    return child;
  }

  void BisectionForest::bisect(const unsigned node)
  {
    const unsigned a = nodes[node].vertices[nodes[node].ends[0]],
                   b = nodes[node].vertices[nodes[node].ends[1]];
    const auto [middle, is_new] = middles.try_emplace(edge_key(a, b), cut_edges.size());
    if (is_new)
    {
      cut_edges.push_back(0);
      cut_edges[a] = cut_edges[b] = middles.size();
    }
    nodes[node].first_child = nodes.size();
    for (unsigned half = 0; half < 2; ++half)
      nodes.emplace_back(child_of(nodes[node], half, middle->second)).parent = node;
  }

  void BisectionForest::bisect(const unsigned node, const Bisections &bisections)
  {
    if (bisections.depth == 0 || bisections.towards == 0)
      return;
    bisect(node);
    for (const unsigned child : {nodes[node].first_child, nodes[node].first_child + 1})
      bisect(child, bisections.after(step_to(child)));
  }

  // Cuts the leaves that have a vertex in the middle of an edge, until there are none. An old leaf
  // can get one only where edges were cut since the last sweep began.
  void BisectionForest::close()
  {
    for (std::size_t n_seen = 0, n_old = 0; n_seen < middles.size();)
    {
      const std::size_t n_before = std::exchange(n_seen, middles.size());
      for (unsigned node = 0; node < nodes.size(); ++node)
        for (unsigned pair = 0; pair < 16 && nodes[node].first_child == 0; ++pair)
          if (const unsigned a = nodes[node].vertices[pair / 4], b = nodes[node].vertices[pair % 4];
              a < b && std::min(cut_edges[a], cut_edges[b]) > (node < n_old ? n_before : 0) &&
              middles.count(edge_key(a, b)) > 0)
            bisect(node);
      n_old = nodes.size();
    }
  }

  std::vector<unsigned> BisectionForest::refine(const std::vector<Cut> &cuts,
                                                const std::vector<unsigned> & /*not_to_halve*/)
  {
    const std::vector<unsigned> old_leaves = std::exchange(leaves, {});
    for (unsigned leaf = 0; leaf < old_leaves.size(); ++leaf)
      bisect(old_leaves[leaf], Bisections::of(cuts[leaf]));
    close();

    std::vector<unsigned> origins;
    for (unsigned leaf = 0; leaf < old_leaves.size(); ++leaf)
    {
      list_leaves(old_leaves[leaf], leaves);
      origins.resize(leaves.size(), leaf);
    }
    return origins;
  }

  void BisectionForest::grow(const std::vector<std::string> &addresses)
  {
    nodes.resize(order.size());
    for (Node &root : nodes)
      root.first_child = 0;
    middles.clear();
    cut_edges.assign(n_first_vertices, 0);
    for (const std::string &address : addresses)
    {
      bool fits = address.size() >= coarse_address_length && coarse_number(address) < order.size();
      unsigned node = fits ? coarse_number(address) : 0;
      for (std::size_t i = coarse_address_length; fits && i < address.size(); ++i)
      {
        if (nodes[node].first_child == 0)
          bisect(node);
        node = nodes[node].first_child;
        node += step_to(node) != address[i];
        fits = step_to(node) == address[i];
      }
      if (!fits)
        throw InputError("its cells do not fit the mesh");
    }
    close();
    leaves.clear();
    for (const unsigned root : order)
      list_leaves(root, leaves);
  }

  void BisectionForest::list_leaves(const unsigned node, std::vector<unsigned> &list) const
  {
    if (nodes[node].first_child == 0)
      return list.push_back(node);
    for (unsigned half = 0; half < 2; ++half)
      list_leaves(nodes[node].first_child + half, list);
  }

  std::vector<Forest::Vertices> BisectionForest::vertices() const
  {
    std::vector<Vertices> result(leaves.size());
    std::vector<unsigned> numbers(cut_edges.size()); // from 1
    for (unsigned leaf = 0, n = 0; leaf < leaves.size(); ++leaf)
      for (unsigned v = 0; v < 4; ++v)
      {
        unsigned &number = numbers[nodes[leaves[leaf]].vertices[v]];
        number = number == 0 ? ++n : number;
        result[leaf].own[v] = number - 1;
      }
    return result;
  }

  char BisectionForest::step_to(const unsigned node) const
  {
    const Node &parent = nodes[nodes[node].parent];
    const unsigned half = node - parent.first_child;
    return bisection_step(parent.ends[half], parent.ends[1 - half]);
  }

  std::string BisectionForest::address(const unsigned leaf) const
  {
    std::string steps;
    unsigned node = leaves[leaf];
    for (; node >= order.size(); node = nodes[node].parent)
      steps += step_to(node);
    return coarse_address(node).append(steps.rbegin(), steps.rend());
  }

  const Polynomial &BisectionForest::geometry(const unsigned node)
  {
    Polynomial &own = nodes[node].geometry;
    if (own.n_components == 0)
    {
      own = geometry(nodes[node].parent).restricted(step_embedding(shape(), step_to(node)));
      trim(own);
    }
    return own;
  }

  Cell BisectionForest::cell(const unsigned leaf)
  {
    Cell result;
    result.address = address(leaf);
    result.geometry = geometry(leaves[leaf]);
    result.material = materials[coarse_number(result.address)];
    std::reverse_copy(nodes[leaves[leaf]].boundary.begin(), nodes[leaves[leaf]].boundary.end(),
                      result.boundary.begin());
    if (result.address.size() < coarse_address_length + 3 * std::size_t(max_level))
      result.allowed_cuts = resolvable_cuts(result.geometry);
    return result;
  }
} // namespace hpmin::internal
