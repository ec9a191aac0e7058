#include "refinement/red_green.h"

#include <unordered_set>

namespace hpmin::internal
{
  namespace
  {
    /// The interpolant on a triangle of the function on its green halves.
    Polynomial join_halves(const unsigned face, const Polynomial &first, const Polynomial &second)
    {
      const unsigned degree = std::max(first.degree, second.degree);
      const std::vector<Position> &points = quadrature(nodes(Shape::triangle, degree)).points;
      Doubles values(points.size() * first.n_components);
      for (std::size_t q = 0; q < points.size(); ++q)
      {
        // In barycentric coordinates, a half trades one end of the face for its middle.
        const std::array lambda = {1 - points[q][0] - points[q][1], points[q][0], points[q][1]};
        const double a = lambda[face], b = lambda[(face + 1) % 3], apex = lambda[(face + 2) % 3];
        const Doubles jet = a >= b ? first.jet({a - b, 2 * b}) : second.jet({apex, 2 * a});
        for (std::size_t c = 0; c < first.n_components; ++c)
          values[c * points.size() + q] = jet[3 * c];
      }
      return interpolate(Shape::triangle, degree, values);
    }

    /// The degree that a green half asks of the red children that take its place.
    unsigned wanted_degree(const TransferRecord &half)
    {
      return half.refinement.cut == 0 ? half.state.solution.degree : half.highest_degree();
    }

    std::string without_green(const std::string &address)
    {
      return address.substr(0, address.size() - is_green(address));
    }
  } // namespace

  RedGreenForest::RedGreenForest(Mesh coarse, Curve curve, const unsigned degree)
    : points(std::move(coarse.vertices)), n_coarse(coarse.triangles.size()),
      edge_labels(std::move(coarse.edges)), curve(std::move(curve)), degree(degree)
  {
    for (Triangle &triangle : coarse.triangles)
    {
      // Gauss rules single out vertex 2. If it faces the longest edge, mirror images agree on it.
      std::array<unsigned, 3> &v = triangle.vertices;
      std::array<double, 3> lengths{};
      for (unsigned f = 0; f < 3; ++f)
        lengths[f] = norm(points[v[f]] - points[v[(f + 1) % 3]]);
      std::rotate(v.begin(),
                  v.begin() + (std::max_element(lengths.begin(), lengths.end()) - lengths.begin()),
                  v.end());
      triangle.address = coarse_address(nodes.size());
      nodes.push_back({triangle});
    }
    split_all({});
  }

  unsigned RedGreenForest::middle(const unsigned a, const unsigned b) const
  {
    const auto entry = middles.find(edge(a, b));
    return entry == middles.end() ? none : entry->second;
  }

  unsigned RedGreenForest::halve(const unsigned a, const unsigned b)
  {
    const auto [entry, is_new] = middles.try_emplace(edge(a, b), points.size());
    if (!is_new)
      return entry->second;
    const auto labels = edge_labels.find(edge(a, b));
    const bool labelled = labels != edge_labels.end();
    const auto [first, second] = std::minmax(points[a], points[b]);
    points.push_back(curve(first, second, 0.5, labelled ? labels->second.manifold : none));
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

  void RedGreenForest::split_all(std::set<std::string> addresses)
  {
    for (bool changed = true; std::exchange(changed, false);)
      for (unsigned node = 0; node < nodes.size(); ++node)
        if (nodes[node].first_child == none &&
            (addresses.erase(nodes[node].triangle.address) > 0 || must_split(nodes[node].triangle)))
        {
          split(node);
          changed = true;
        }

    current = {};
    std::vector<unsigned> numbers(points.size(), none), pending;
    for (unsigned root = n_coarse; root-- > 0;)
      pending.push_back(root);
    while (!pending.empty())
    {
      const Node &node = nodes[pending.back()];
      pending.pop_back();
      if (node.first_child == none)
        for (const Triangle &cell : cells_of(node.triangle))
          add_cell(cell, numbers);
      else
        for (unsigned child = 4; child-- > 0;)
          pending.push_back(node.first_child + child);
    }
  }

  std::vector<unsigned> RedGreenForest::refine(const std::vector<Cut> &cuts,
                                               const std::vector<unsigned> & /*not_to_halve*/)
  {
    std::vector<std::string> before;
    std::set<std::string> wanted;
    for (unsigned leaf = 0; leaf < n_leaves(); ++leaf)
      if (before.push_back(without_green(address(leaf))); cuts[leaf] != 0)
        wanted.insert(before.back());
    split_all(std::move(wanted));

    std::vector<unsigned> origins;
    for (unsigned leaf = 0, old = 0; leaf < n_leaves(); ++leaf)
    {
      while (address(leaf).rfind(before[old], 0) != 0)
        ++old;
      origins.push_back(old);
    }
    return origins;
  }

  void RedGreenForest::grow(const std::vector<std::string> &addresses)
  {
    std::set<std::string> ancestors;
    for (const std::string &address : addresses)
      for (std::size_t n = without_green(address).size(); n-- > coarse_address_length;)
        if (!ancestors.insert(address.substr(0, n)).second)
          break;
    split_all(std::move(ancestors));
  }

  void RedGreenForest::complete(TransferRecords &records) const
  {
    std::unordered_set<std::string> gone;
    for (const auto &entry : records)
      if (is_second_half(entry.first))
        gone.insert(entry.first);
    for (const Triangle &triangle : current.triangles)
      gone.erase(triangle.address);

    for (const std::string &address : gone)
    {
      const unsigned face = (address.back() - green_step(0, 0)) / 2;
      const TransferRecord &first = records.at(without_green(address) + green_step(face, 0)),
                           &second = records.at(address);

      // The trend goes on from the half that has the more detail.
      const bool is_first = !(first.state.indicator.detail * 1.001 < second.state.indicator.detail);
      TransferRecord whole{(is_first ? first : second).state, {3}};
      whole.state.solution = join_halves(face, first.state.solution, second.state.solution);
      whole.refinement.degrees.fill(std::max(wanted_degree(first), wanted_degree(second)));
      whole.refinement.degrees[face] = wanted_degree(first);
      whole.refinement.degrees[(face + 1) % 3] = wanted_degree(second);
      records[without_green(address)] = std::move(whole);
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

  void RedGreenForest::add_cell(Triangle cell, std::vector<unsigned> &numbers)
  {
    const std::array<unsigned, 3> old = cell.vertices;
    for (unsigned &v : cell.vertices)
    {
      if (numbers[v] == none)
      {
        numbers[v] = current.vertices.size();
        current.vertices.push_back(points[v]);
      }
      v = numbers[v];
    }
    for (unsigned f = 0; f < 3; ++f)
    {
      const Edge renumbered = edge(cell.vertices[f], cell.vertices[(f + 1) % 3]);
      if (const auto labels = edge_labels.find(edge(old[f], old[(f + 1) % 3]));
          labels != edge_labels.end())
        current.edges[renumbered] = labels->second;
      else if (cell.labels.manifold != none && is_green(cell.address) &&
               f == (is_second_half(cell.address) ? 1 : 2)) // between the halves
        current.edges[renumbered] = {none, cell.labels.manifold};
    }
    current.triangles.push_back(std::move(cell));
  }

  std::vector<Forest::Vertices> RedGreenForest::vertices() const
  {
    std::vector<Vertices> result(n_leaves());
    for (unsigned leaf = 0; leaf < n_leaves(); ++leaf)
      std::copy_n(current.triangles[leaf].vertices.begin(), 3, result[leaf].own.begin());
    return result;
  }

  Cell RedGreenForest::cell(const unsigned leaf)
  {
    const auto &[corners, labels, address] = current.triangles[leaf];
    Cell result;
    result.address = address;
    result.material = labels.id;
    Polynomial &x = result.geometry = {Shape::triangle, 1, 2};
    for (unsigned v = 0; v < 3; ++v)
      std::copy_n(current.vertices[corners[v]].begin(), 2, &x(v, 0));

    const auto known = curved.find(address);
    for (unsigned f = 0; f < 3; ++f)
    {
      const std::vector<unsigned> &ends = reference_cell(Shape::triangle).face(f).vertices;
      const auto side = current.edges.find(edge(corners[ends[0]], corners[ends[1]]));
      if (side != current.edges.end() && side->second.id != none)
        result.boundary[f] = int(side->second.id);
      if (side == current.edges.end() || side->second.manifold == none || known != curved.end())
        continue;
      const std::vector<Position> &shares =
        quadrature(internal::nodes(Shape::interval, degree)).points;
      Doubles values(2 * shares.size());
      for (std::size_t q = 0; q < shares.size(); ++q)
      {
        const Position point =
          curve(x.at_vertex(ends[0]), x.at_vertex(ends[1]), shares[q][0], side->second.manifold);
        std::tie(values[q], values[shares.size() + q]) = std::pair(point[0], point[1]);
      }
      Polynomial arc = interpolate(Shape::interval, degree, values);
      x.set_degree(degree);
      for (unsigned k = 2; k <= degree; ++k)
        std::copy_n(&arc(k, 0), 2, &x(basis(Shape::triangle).trace_modes[3 + f][k], 0));
    }
    if (known != curved.end())
      x = known->second;
    else if (x.degree > 1)
    {
      trim(x);
      curved[address] = x;
    }
    result.allowed_cuts =
      address.size() - coarse_address_length < max_level ? resolvable_cuts(x) : 0;
    return result;
  }
} // namespace hpmin::internal
