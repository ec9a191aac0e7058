#include "integrals/subdivision.h"

#include <algorithm>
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

    Polynomial zero_like(const Polynomial &p)
    {
      return {p.shape, p.degree, p.n_components};
    }

    double largest(const Polynomial &p)
    {
      return distance(p, zero_like(p));
    }

    /// The sum of a term and of all that follow, each of which is the last one lifted from a child
    /// and multiplied by a ratio below 2.
    Polynomial sum_series(Polynomial term, const Embedding &child, const double ratio)
    {
      // Lifting halves all of a term but the part that is a point mass or a layer on the boundary.
      Polynomial total = zero_like(term);
      for (double rest = 1; rest > 1e-15 && term.shape != Shape::point; rest *= ratio / 2)
      {
        total.add(1, term);
        term = term.lifted(child);
        for (double &entry : term.coefficients)
          entry *= ratio;
      }

      // At a ratio of 1 there is no finite part. A Dirichlet value must then hold that boundary.
      if (std::abs(1 - ratio) > 1e-4)
        total.add(1 / (1 - ratio), term);
      return total;
    }
  } // namespace

  double distance(const Polynomial &a, const Polynomial &b)
  {
    double largest = 0;
    for (std::size_t i = 0; i < a.coefficients.size(); ++i)
      largest = std::max(largest, std::abs(a.coefficients[i] - b.coefficients[i]));
    return largest;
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
    Polynomial sum = zero_like(sample(node).values);
    for (const Embedding &child : reference.children[cut])
    {
      Region region{geometry.restricted(child),
                    function.n_components > 0 ? function.restricted(child) : Polynomial()};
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
    split.error = split.children_sum;
    split.error.add(-1, split.sample.values);
    if (node > 0)
      split.likeness = compare_with_parent(split);
    return largest(split.error);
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
    return {ratio, mismatch, mismatch < ratio * parent.likeness.mismatch};
  }

  bool Subdivision::extrapolate(const std::size_t node)
  {
    std::size_t &copy = nodes[nodes[node].parent].copy;
    if (copy != 0)
      return false;
    copy = node;
    nodes[node].cut = 0;
    return true;
  }

  Cut Subdivision::rough_directions(const std::size_t node, const bool multiply) const
  {
    if (reference.dim == 1 || geometry(node).shape == Shape::triangle ||
        !(multiply || nodes[node].from_partial_cut))
      return reference.full_cut();
    std::array<double, 3> errors{};
    for (unsigned d = 0; d < reference.dim; ++d)
      errors[d] = distance(sample(node).values, children(node, 1U << d).second);
    Cut cut = 0;
    for (unsigned d = 0; d < reference.dim; ++d)
      if (!(errors[d] < 0.01 * *std::max_element(errors.begin(), errors.end())))
        cut |= 1U << d;
    return cut;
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
        node.children_sum = zero_like(node.sample.values);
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
