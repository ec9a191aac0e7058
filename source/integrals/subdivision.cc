#include "integrals/subdivision.h"

#include <algorithm>
#include <bitset>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    void add_child(Polynomial &parent, const Polynomial &values, const Embedding &child)
    {
      if (values.shape == Shape::point)
        parent.add(1, values);
      else
        parent.add(1, values.lifted(child));
    }

    double largest(const Polynomial &p)
    {
      double result = 0;
      for (const double coefficient : p.coefficients)
        result = std::max(result, std::abs(coefficient));
      return result;
    }

    /// A series of equal terms has none. A Dirichlet value must then hold that boundary.
    bool has_finite_part(const double ratio)
    {
      return std::abs(1 - ratio) > 1e-4;
    }

    /// The sum of a term and of all that follow, each of which is the last one lifted from a child
    /// and multiplied by a ratio below 2.
    Polynomial sum_series(Polynomial term, const Embedding &child, const double ratio)
    {
      // Lifting halves all of a term but its lasting part, a point mass or a layer on the boundary.
      const double factor_of_lasting = has_finite_part(ratio) ? 1 / (1 - ratio) : 0;
      Polynomial total = term.zero();
      for (unsigned n = 0; term.shape != Shape::point && std::pow(ratio / 2, n) > 1e-15; ++n)
      {
        // A lasting part that grows is taken out again and again, before it swamps the rest.
        if (ratio > 1 && n % 16 == 0)
        {
          Polynomial lasting = term;
          for (unsigned k = 0; k < 50; ++k)
            lasting = lasting.lifted(child);
          total.add(factor_of_lasting, lasting);
          term.add(-1, lasting);
        }
        total.add(1, term);
        term = term.lifted(child);
        for (double &entry : term.coefficients)
          entry *= ratio;
      }
      total.add(factor_of_lasting, term);
      return total;
    }
  } // namespace

  double distance(const Polynomial &a, const Polynomial &b)
  {
    return largest(a - b);
  }

  Sample sum_fields(const MappedPoints &points, const Doubles &values)
  {
    Sample sample{{Shape::point, 1, unsigned(values.size() / points.size)}, 0, 0};
    for (unsigned c = 0; c < sample.values.n_components; ++c)
    {
      const double *const field = &values[c * points.size];
      sample.values(0, c) = dot(points.weights.data(), field, points.size);
      sample.magnitude += weighted_size(points.weights, field);
    }
    sample.measure = points.measure;
    return sample;
  }

  Subdivision::Subdivision(const Region &whole, const Integrand &integrand)
    : reference(reference_cell(whole.geometry.shape)), integrand(integrand)
  {
    nodes.reserve(1 + reference.children[reference.full_cut()].size());
    nodes.push_back({whole, integrand(whole)});
  }

  std::pair<std::vector<Subdivision::Node>, Polynomial>
  Subdivision::children(const std::size_t node, const Cut cut) const
  {
    const auto &[geometry, function] = nodes[node].region;
    std::vector<Node> list;
    list.reserve(reference.children[cut].size());
    Polynomial sum = sample(node).values.zero();
    for (const Embedding &child : reference.children[cut])
    {
      Region region{geometry.restricted(child),
                    function.n_components > 0 ? function.restricted(child) : Polynomial()};
      if (reference.dim == 3)
        trim(region.geometry);
      Sample sampled = integrand(region);
      add_child(sum, sampled.values, child);
      list.push_back({std::move(region), std::move(sampled), cut != reference.full_cut(), node});
    }
    return {std::move(list), std::move(sum)};
  }

  void Subdivision::attach(const std::size_t node, const Cut cut)
  {
    auto [list, sum] = children(node, cut);
    nodes[node].cut = cut;
    nodes[node].first_child = nodes.size();
    nodes[node].children_sum = std::move(sum);
    double magnitude = 0;
    for (Node &child : list)
      magnitude += nodes.emplace_back(std::move(child)).sample.magnitude;
    total_magnitude = node == 0 ? magnitude : total_magnitude + magnitude - sample(node).magnitude;
    nodes[node].sample.magnitude = magnitude;
    is_deep |= node > 0;
  }

  double Subdivision::split(const std::size_t node)
  {
    attach(node, reference.full_cut());
    Node &split = nodes[node];
    split.error = split.children_sum - split.sample.values;
    if (node > 0)
      split.likeness = compare_with_parent(split);
    return error(node);
  }

  double Subdivision::error(const std::size_t node) const
  {
    return largest(nodes[node].error);
  }

  Subdivision::Likeness Subdivision::compare_with_parent(const Node &node) const
  {
    const Node &parent = nodes[node.parent];
    const Doubles &before = parent.error.coefficients;
    const double ratio = dot(node.error.coefficients, before) / dot(before, before);

    // The errors at a jump fall like the measure, and repeat by chance.
    if (!(ratio > 0.01 && ratio < 1.9 &&
          std::abs(ratio * parent.sample.measure / node.sample.measure - 1) > 0.01))
      return {};
    Polynomial rest = node.error;
    rest.add(-ratio, parent.error);
    const double mismatch =
      largest(rest) + std::abs(ratio - parent.likeness.ratio) * largest(parent.error);
    return {ratio, mismatch};
  }

  bool Subdivision::extrapolate(const std::size_t node, const double tolerance)
  {
    const auto [ratio, mismatch] = nodes[node].likeness;
    const double amplification = std::pow(std::max(std::abs(1 - ratio), 0.03), -2),
                 before = ratio * nodes[nodes[node].parent].likeness.mismatch;

    // A singularity that is slightly rounded off looks like a power, but less so at each level. And
    // one small mismatch can be chance.
    const double noise =
      std::min(300 * round_off(geometry(node)) * sample(node).magnitude, 0.1 * error(node));
    const bool repeats =
      mismatch <= noise || (mismatch < before && amplification * std::max(mismatch, before / 4) <=
                                                   std::min(tolerance, error(node)));
    std::size_t &copy = nodes[nodes[node].parent].copy;
    if (!repeats || copy != 0)
      return false;
    copy = node;
    series_uncertainty += amplification * (has_finite_part(ratio) ? mismatch : error(node));
    nodes[node].cut = 0;
    for (std::size_t above = node; !nodes[above].leads_to_copy; above = nodes[above].parent)
      nodes[above].leads_to_copy = true;
    return true;
  }

  std::bitset<8> Subdivision::divergence() const
  {
    std::bitset<8> vertices;
    for (const Node &node : nodes)
      if (const double ratio = nodes[node.copy].likeness.ratio;
          node.copy != 0 && (ratio > 1 || !has_finite_part(ratio)))
        vertices |= vertices_near(node.copy);
    return vertices;
  }

  double Subdivision::growth_of_square() const
  {
    double growth = 0;
    for (const Node &node : nodes)
      if (const Node &copy = nodes[node.copy];
          node.copy != 0 && round_off(copy.region.geometry) < 1e-9)
        growth = std::max(growth, std::pow(copy.likeness.ratio, 2) *
                                    double(reference.children[node.cut].size()));
    return growth;
  }

  std::bitset<8> Subdivision::vertices_near(std::size_t node) const
  {
    const auto embedding = [&](const std::size_t child) -> const Embedding &
    {
      const Node &parent = nodes[nodes[child].parent];
      return reference.children[parent.cut][child - parent.first_child];
    };
    Position x = {0.25, 0.25, 0.25};
    for (unsigned k = 0; k < 50; ++k)
      x = embedding(node)(x);
    for (; node > 0; node = nodes[node].parent)
      x = embedding(node)(x);

    const Doubles modes = evaluate_modes(geometry(0).shape, 1, x);
    std::bitset<8> vertices;
    for (std::size_t v = 0; v < reference.vertices.size(); ++v)
      vertices[v] = modes[v] > 1e-9;
    return vertices;
  }

  Cut Subdivision::rough_directions(const std::size_t node, const bool multiply) const
  {
    const Cut full = reference.full_cut();
    if (reference.dim == 1 || is_simplex(geometry(node).shape) ||
        !(multiply || nodes[node].from_partial_cut))
      return full;
    std::array<Polynomial, 8> sums;
    std::array<double, 3> errors{};
    for (unsigned d = 0; d < reference.dim; ++d)
      errors[d] = distance(sample(node).values, sums[1U << d] = children(node, 1U << d).second);
    Cut cut = 0;
    for (unsigned d = 0; d < reference.dim; ++d)
      if (!(errors[d] < 0.01 * *std::max_element(errors.begin(), errors.end())))
        cut |= 1U << d;
    if (cut == full)
      return cut;

    // Halving in one direction can hit a narrow peak by chance. The full cut then finds otherwise.
    if (sums[cut].n_components == 0)
      sums[cut] = children(node, cut).second;
    return distance(sums[cut], nodes[node].children_sum) < 0.02 * error(node) ? cut : full;
  }

  void Subdivision::descend(const std::size_t node, const Cut cut, std::vector<std::size_t> &list)
  {
    if (cut != nodes[node].cut)
      attach(node, cut);
    for (std::size_t c = 0; c < reference.children[cut].size(); ++c)
      list.push_back(nodes[node].first_child + c);
  }

  Polynomial Subdivision::total()
  {
    for (std::size_t n = nodes.size(); is_deep && n-- > 0;)
      if (Node &node = nodes[n]; node.cut != 0)
      {
        node.children_sum = node.sample.values.zero();
        for (std::size_t c = 0; c < reference.children[node.cut].size(); ++c)
        {
          const Node &child = nodes[node.first_child + c];
          add_child(node.children_sum, child.cut != 0 ? child.children_sum : child.sample.values,
                    reference.children[node.cut][c]);
        }
        if (node.copy != 0)
        {
          node.children_sum.add(-1, node.sample.values);
          node.children_sum = sum_series(std::move(node.children_sum),
                                         reference.children[node.cut][node.copy - node.first_child],
                                         nodes[node.copy].likeness.ratio);
          node.children_sum.add(1, node.sample.values);
        }
      }
    return nodes[0].children_sum;
  }
} // namespace hpmin::internal
