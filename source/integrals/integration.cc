#include "integrals/integration.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hpmin::internal
{
  namespace
  {
    /// The round-off in the points of a region, relative to its width in the direction where that
    /// is worst.
    double round_off(const Polynomial &geometry)
    {
      double worst = 1;
      for (unsigned axis = 0; axis < dimension(geometry.shape); ++axis)
      {
        double length_squared = 0, offset_times_length = 0;
        for (unsigned d = 0; d < geometry.n_components; ++d)
        {
          const double step = geometry(1U << axis, d) - geometry(0, d);
          length_squared += step * step;
          offset_times_length += std::abs(step * geometry(0, d));
        }
        worst = std::max(worst, offset_times_length / length_squared);
      }
      return worst * std::numeric_limits<double>::epsilon();
    }

    /// Whether the errors of the rule below a region are a geometric series, to within a tolerance.
    /// Near a singularity that is slightly rounded they look like one, but less so at each level.
    bool repeats(const Subdivision &tree, const std::size_t node, const double tolerance)
    {
      const auto &[ratio, mismatch, improves] = tree.likeness(node);
      return mismatch <= 300 * round_off(tree.geometry(node)) * tree.sample(node).magnitude ||
             (improves && mismatch <= tolerance * std::pow(std::max(1 - ratio, 0.03), 2));
    }

    /// Counts what the rule missed on a region, and on the copies of it that follow at a ratio.
    void add_unresolved(const Subdivision &tree, const std::size_t node, const double difference,
                        const double ratio, Integral &integral)
    {
      const double measure = tree.sample(node).measure;
      for (unsigned s = 0; s < 4; ++s)
      {
        const double next = ratio * ratio * tree.sample(tree.parent(node)).measure / measure *
                            std::exp2(1. - s);
        integral.unresolved[s] += difference * difference / measure *
                                  std::pow(thickness(tree.geometry(node)), s - 1.) /
                                  std::max(1 - next, 0.01);
      }
    }

    /// The directions in which a region is wider than a feature that it overlaps.
    Cut directions_hiding(const std::vector<Box> &features, const Polynomial &geometry)
    {
      const Box box = bounding_box(geometry);
      const ReferenceCell &reference = reference_cell(geometry.shape);
      Cut cut = 0;
      for (const Box &feature : features)
        for (unsigned axis = 0; axis < reference.dim && feature.overlaps(box); ++axis)
        {
          double length_squared = 0, width_times_length = 0;
          for (unsigned d = 0; d < geometry.n_components; ++d)
          {
            const double step = geometry(1U << axis, d) - geometry(0, d);
            length_squared += step * step;
            width_times_length += std::abs(step) * (feature.upper[d] - feature.lower[d]);
          }
          if (length_squared > 1.3 * width_times_length && width_times_length > 0)
            cut |= 1U << axis;
        }
      return cut != 0 && geometry.shape == Shape::triangle ? reference.full_cut() : cut;
    }

    /// Looks for the places at which a rule and its subdivision agree, and are both wrong.
    class Scan
    {
    public:
      /// Regions are divided until they are smaller than `resolution`.
      Scan(const Field &field, const double resolution) : field(field), resolution(resolution) {}

      /// Returns the integral over a region.
      Sample visit(const Polynomial &geometry)
      {
        if (bounding_box(geometry).diameter() < resolution)
          return inspect(geometry);

        const ReferenceCell &reference = reference_cell(geometry.shape);
        Sample total{{Shape::point, 1, 1}, 0, 0};
        double children_sum = 0;
        std::vector<Box> misjudged;
        for (const Embedding &child : reference.children[reference.full_cut()])
        {
          const Polynomial part = geometry.restricted(child);
          const Sample accurate = visit(part);
          const double plain = sample(part, weak_rule).values(0, 0);
          if (std::abs(plain - accurate.values(0, 0)) > 1e-7 * accurate.magnitude)
            misjudged.push_back(bounding_box(part));
          children_sum += plain;
          total.values.add(1, accurate.values);
          total.magnitude += accurate.magnitude;
        }
        if (std::abs(sample(geometry, weak_rule).values(0, 0) - children_sum) <
            0.1 * std::abs(total.values(0, 0) - children_sum))
          found.insert(found.end(), misjudged.begin(), misjudged.end());
        return total;
      }

      std::vector<Box> found;

    private:
      /// Points a direction: fewer than any load takes, and as many as the finest regions get.
      static constexpr unsigned weak_rule = 4, strong_rule = 8;

      Sample sample(const Polynomial &geometry, const unsigned n) const
      {
        const MappedPoints points(geometry, {geometry.shape, n});
        Doubles values(points.size);
        field.evaluate(points.size, points.x.data(), values.data());
        return sum_fields(points, values);
      }

      /// Below the resolution, only errors that grow on closer inspection are followed.
      Sample inspect(const Polynomial &geometry)
      {
        const Integrand integrand = [&](const Region &region)
        { return sample(region.geometry, strong_rule); };
        Subdivision tree({geometry}, integrand);
        std::vector<std::size_t> pending = {0};
        Doubles parent_errors = {0};
        for (std::size_t i = 0; i < std::min<std::size_t>(pending.size(), 200); ++i)
        {
          const std::size_t node = pending[i];
          const double error = tree.split(node), magnitude = tree.sample(node).magnitude;
          if (!(error > 1e-11 * magnitude && error > parent_errors[i]))
            continue;
          if (error > 1e-5 * magnitude)
            found.push_back(bounding_box(tree.geometry(node)));
          tree.descend(node, tree.rough_directions(node, true), pending);
          parent_errors.resize(pending.size(), 0.6 * error);
        }
        return {tree.total(), tree.magnitude(), 0};
      }

      const Field &field;
      const double resolution;
    };
  } // namespace

  Integral Integrator::integrate(const Region &whole, const Integrand &integrand,
                                 const double relative, const double absolute) const
  {
    if (whole.geometry.shape == Shape::point)
      return {integrand(whole).values};

    const Box extent = bounding_box(whole.geometry);
    std::vector<Box> nearby;
    std::copy_if(features.begin(), features.end(), std::back_inserter(nearby),
                 [&](const Box &feature) { return feature.overlaps(extent); });

    // Along a jump the regions double at each level and never become accurate, so there is a limit.
    const double max_regions = 32 + 2048 * extent.diameter() / domain_diameter;
    const std::size_t n_children = n_modes(Shape(dimension(whole.geometry.shape)), 1);
    Subdivision tree(whole, integrand);
    Integral result;
    std::vector<std::size_t> level = {0}, next;
    for (unsigned depth = 0; !level.empty() && depth < 120;
         ++depth, level = std::exchange(next, {}))
    {
      Doubles differences;
      for (const std::size_t node : level)
      {
        poll();
        differences.push_back(tree.split(node));
      }

      std::vector<std::size_t> inaccurate;
      for (std::size_t i = 0; i < level.size(); ++i)
      {
        const std::size_t node = level[i];
        double ratio = 0;

        // Where the rule is already good, the children's sum is better by about as much again.
        const double error =
          differences[i] * std::min(1., 1e3 * differences[i] / tree.sample(node).magnitude);
        const double tolerance = absolute + relative * tree.magnitude();
        if (const Cut cut = directions_hiding(nearby, tree.geometry(node)))
          tree.descend(node, cut, next);
        else if (error > tolerance && repeats(tree, node, tolerance) && tree.extrapolate(node))
          ratio = tree.likeness(node).ratio;
        else if (error > tolerance && round_off(tree.geometry(node)) < 2e-4)
          inaccurate.push_back(node);
        if (depth > 0)
          add_unresolved(tree, node, differences[i], ratio, result);
      }
      if (double(inaccurate.size()) <= max_regions)
        for (const std::size_t node : inaccurate)
          tree.descend(node, tree.rough_directions(node, level.size() > n_children), next);
    }

    result.values = tree.total();
    result.magnitude = tree.magnitude();
    result.plain_error = distance(tree.sample(0).values, result.values);
    return result;
  }

  bool Integrator::hides_a_feature(const Polynomial &geometry) const
  {
    return directions_hiding(features, geometry) != 0;
  }

  std::vector<Box> Integrator::find_features(const Field &field, const Polynomial &geometry) const
  {
    if (!field || field.constant || geometry.shape == Shape::point)
      return {};
    const double regions_across = std::array{0., 2048., 32., 8.}[dimension(geometry.shape)];
    Scan scan(field, 1.3 * domain_diameter / regions_across);
    scan.visit(geometry);
    return scan.found;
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
