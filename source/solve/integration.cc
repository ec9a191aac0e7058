#include "solve/integration.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    const std::vector<Embedding> &children_of(const Shape shape)
    {
      return reference_cell(shape).children[reference_cell(shape).full_cut()];
    }

    Region child_region(const Region &region, const Embedding &child)
    {
      return {region.geometry.restricted(child),
              region.function.n_components > 0 ? region.function.restricted(child) : Polynomial()};
    }

    void add_child(Polynomial &parent, const Polynomial &values, const Embedding &child)
    {
      parent.add(1, values.shape == Shape::point ? values : values.lifted(child));
    }

    double largest_difference(const Polynomial &a, const Polynomial &b)
    {
      double largest = 0;
      for (std::size_t i = 0; i < a.coefficients.size(); ++i)
        largest = std::max(largest, std::abs(a.coefficients[i] - b.coefficients[i]));
      return largest;
    }

    /// Whether the points of a box's grandchildren are still distinct in double precision.
    bool can_subdivide(const Box &box)
    {
      return box.diameter() > 1e-12 * Box{{}, box.upper}.diameter();
    }

    /// The regions into which an integral has been divided. Children follow their parents.
    class Subdivision
    {
    public:
      struct Node
      {
        Region region;
        Sample sample;
        std::size_t first_child = 0;
      };

      Subdivision(const Region &whole, const Integrator::Integrand &integrand)
        : nodes{{whole, integrand(whole)}}, children(children_of(whole.geometry.shape)),
          integrand(integrand)
      {
      }

      /// Samples a node's children, and returns how far their sum is from the node's own sample.
      double split(const std::size_t node)
      {
        nodes[node].first_child = nodes.size();
        double magnitude = 0;
        for (const Embedding &child : children)
        {
          Region region = child_region(nodes[node].region, child);
          Sample sample = integrand(region);
          magnitude += sample.magnitude;
          nodes.push_back({std::move(region), std::move(sample)});
        }
        total_magnitude += magnitude - (node > 0 ? nodes[node].sample.magnitude : 0);
        nodes[node].sample.magnitude = magnitude;
        const Polynomial coarse = nodes[node].sample.values;
        collect(node);
        return largest_difference(coarse, nodes[node].sample.values);
      }

      void append_children(const std::size_t node, std::vector<std::size_t> &list) const
      {
        for (std::size_t c = 0; c < children.size(); ++c)
          list.push_back(nodes[node].first_child + c);
      }

      const Polynomial &total()
      {
        for (std::size_t node = nodes.size(); nodes.size() > 1 + children.size() && node-- > 0;)
          if (nodes[node].first_child > 0)
            collect(node);
        return nodes[0].sample.values;
      }

      std::vector<Node> nodes;
      double total_magnitude = 0;

    private:
      void collect(const std::size_t node)
      {
        Polynomial &sum = nodes[node].sample.values;
        std::fill(sum.coefficients.begin(), sum.coefficients.end(), 0.);
        for (std::size_t c = 0; c < children.size(); ++c)
          add_child(sum, nodes[nodes[node].first_child + c].sample.values, children[c]);
      }

      const std::vector<Embedding> &children;
      const Integrator::Integrand &integrand;
    };

    /// Appends the features in a region of the scan's size, and follows those that grow on closer
    /// inspection.
    void inspect(const Polynomial &geometry, const Integrator::Integrand &integrand,
                 std::vector<Box> &found)
    {
      Subdivision tree({geometry}, integrand);
      std::vector<std::pair<std::size_t, double>> pending = {{0, 0.}}; // with the parent's error
      for (std::size_t i = 0; i < std::min<std::size_t>(pending.size(), 200); ++i)
      {
        const auto [node, parent_error] = pending[i];
        const double error = tree.split(node), magnitude = tree.nodes[node].sample.magnitude;
        if (!(error > 1e-11 * magnitude && error > parent_error))
          continue;
        if (error > 1e-5 * magnitude)
          found.push_back(bounding_box(tree.nodes[node].region.geometry));
        for (std::size_t child = tree.nodes[node].first_child; child < tree.nodes.size(); ++child)
          pending.emplace_back(child, error / 2);
      }
    }
  } // namespace

  Sample sum_fields(const MappedPoints &points, const Doubles &values)
  {
    Sample sample{{Shape::point, 1, unsigned(values.size() / points.size)}, 0, 0};
    for (unsigned c = 0; c < sample.values.n_components; ++c)
      sample.values(0, c) = dot(points.weights.data(), &values[c * points.size], points.size);
    for (std::size_t q = 0; q < points.size; ++q)
    {
      sample.measure += points.weights[q];
      for (std::size_t i = q; i < values.size(); i += points.size)
        sample.magnitude += points.weights[q] * std::abs(values[i]);
    }
    return sample;
  }

  Integral Integrator::integrate(const Region &whole, const Integrand &integrand,
                                 const double relative, const double absolute) const
  {
    if (whole.geometry.shape == Shape::point)
      return {integrand(whole).values};

    const Box extent = bounding_box(whole.geometry);
    std::vector<Box> nearby;
    for (const Box &feature : features)
      if (feature.overlaps(extent) && feature.diameter() < 1.5 * extent.diameter())
        nearby.push_back(feature);
    const auto hides_feature = [&](const Box &box)
    {
      return std::any_of(nearby.begin(), nearby.end(), [&](const Box &feature)
                         { return feature.overlaps(box) && feature.diameter() < 1.5 * box.diameter(); });
    };

    // Along a jump the regions double at each level and never become accurate, so there is a limit.
    const double max_regions = 64 + 8192 * extent.diameter() / domain_diameter;
    Subdivision tree(whole, integrand);
    const Polynomial plain = tree.nodes[0].sample.values;
    Integral result;
    std::vector<std::size_t> level = {0}, next;
    for (unsigned depth = 0; !level.empty() && depth < 120; ++depth, level = std::exchange(next, {}))
    {
      Doubles differences;
      for (const std::size_t node : level)
        differences.push_back(tree.split(node));

      std::vector<std::size_t> inaccurate;
      for (std::size_t i = 0; i < level.size(); ++i)
      {
        const auto &[region, sample, first_child] = tree.nodes[level[i]];
        const Box box = bounding_box(region.geometry);
        for (unsigned s = 0; s < 4 && depth > 0; ++s)
          result.unresolved[s] +=
            differences[i] * differences[i] / sample.measure * std::pow(box.diameter(), s - 1.);

        // Where the rule is already good, the children's sum is better by about as much again.
        const double error = differences[i] * std::min(1., 1e3 * differences[i] / sample.magnitude);
        if (hides_feature(box))
          tree.append_children(level[i], next);
        else if (error > absolute + relative * tree.total_magnitude && can_subdivide(box))
          tree.append_children(level[i], inaccurate);
      }
      if (double(inaccurate.size()) <= max_regions)
        next.insert(next.end(), inaccurate.begin(), inaccurate.end());
    }

    result.values = tree.total();
    if (tree.total_magnitude > 0)
      result.plain_error = largest_difference(plain, result.values) / tree.total_magnitude;
    return result;
  }

  std::vector<Box> Integrator::find_features(const Field &field, const Polynomial &geometry) const
  {
    std::vector<Box> found;
    if (!field || field.constant || geometry.shape == Shape::point)
      return found;

    const Integrand integrand = [&](const Region &region)
    {
      const MappedPoints points(region.geometry, {region.geometry.shape, 8});
      Doubles values(points.size);
      field.evaluate(points.size, points.x.data(), values.data());
      return sum_fields(points, values);
    };
    const double regions_across = std::array{0., 2048., 32., 8.}[dimension(geometry.shape)];
    for (std::vector<Polynomial> pending = {geometry}; !pending.empty();)
    {
      const Polynomial region = std::move(pending.back());
      pending.pop_back();
      if (bounding_box(region).diameter() * regions_across < 1.3 * domain_diameter)
        inspect(region, integrand, found);
      else
        for (const Embedding &child : children_of(region.shape))
          pending.push_back(region.restricted(child));
    }
    return found;
  }

  void Integrator::add_features(const std::vector<std::vector<Box>> &found,
                                const Communicator &communicator)
  {
    Bytes bytes;
    for (const std::vector<Box> &boxes : found)
      for (const Box &box : boxes)
        put(bytes, box);
    bytes = communicator.all_gather(bytes);
    for (ByteReader reader(bytes); !reader.at_end();)
      features.push_back(reader.get<Box>());
  }
} // namespace hpmin::internal
