#include "integrals/integration.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    /// See Integral::unresolved. What repeats to scale is left to the trend of a cell.
    std::array<double, 4> unresolved(const Subdivision &tree)
    {
      std::array<double, 4> sums{};
      for (std::size_t node = 1; node < tree.size(); ++node)
        if (const double error = tree.error(node); error > 0 && !tree.leads_to_copy(node))
          for (unsigned s = 0; s < 4; ++s)
            sums[s] += error * error / tree.sample(node).measure *
                       std::pow(thickness(tree.geometry(node)), s - 1.);
      return sums;
    }

    /// What may be missing from regions that were given up. Where the integrand is bounded, as at a
    /// jump, their errors cancel. Where it grows from level to level, each level would find more.
    double doubt(const Subdivision &tree, const std::vector<std::size_t> &given_up)
    {
      constexpr unsigned n_levels = 3;
      std::array<std::set<std::size_t>, 2> regions = {{{given_up.begin(), given_up.end()}, {}}};
      double error = 0;
      for (std::size_t node : given_up)
      {
        error += tree.error(node);
        for (unsigned k = 0; k < n_levels; ++k)
          node = tree.parent(node);
        regions[1].insert(node);
      }
      std::array<double, 2> magnitudes{}, measures{};
      for (unsigned k = 0; k < 2; ++k)
        for (const std::size_t node : regions[k])
        {
          magnitudes[k] += tree.sample(node).magnitude;
          measures[k] += tree.sample(node).measure;
        }

      const double ratio = std::pow(magnitudes[0] / magnitudes[1], 1. / n_levels);
      if (!(ratio > 1.2 * std::pow(measures[0] / measures[1], 1. / n_levels)))
        return 0;
      return error * ratio / std::max(1 - ratio, 0.06);
    }

    /// Whether the moments of the two highest degrees are below a size. The integrand is then so
    /// smooth that the rule's error, which comes from still higher degrees, is far below it.
    bool has_decayed(const Polynomial &moments, const double size)
    {
      constexpr unsigned lowest_telling_degree = 5;
      return moments.degree >= lowest_telling_degree &&
             significant_degree(moments, size) + 2 <= moments.degree;
    }
  } // namespace

  Integral Integrator::integrate(const Region &whole, const Integrand &integrand,
                                 const double relative, const double absolute) const
  {
    if (whole.geometry.shape == Shape::point)
      return {integrand(whole).values};

    const Box extent = bounding_box(whole.geometry);
    std::vector<Feature> nearby;
    std::copy_if(features.begin(), features.end(), std::back_inserter(nearby),
                 [&](const Feature &feature) { return feature.box.overlaps(extent); });

    // Along a jump the regions double at each level and never become accurate, so there is a limit.
    const double few_regions = 32,
                 max_regions = few_regions + 2048 * extent.diameter() / domain_diameter;
    const std::size_t n_children = n_modes(Shape(dimension(whole.geometry.shape)), 1);
    Subdivision tree(whole, integrand);
    Integral result;
    std::vector<std::size_t> level = {0}, next;
    double level_error = 0, largest_error = 0;
    for (unsigned depth = 0; !level.empty() && depth < 120;
         ++depth, level = std::exchange(next, {}))
    {
      // Beside a singularity, most regions need no split to show that they are accurate.
      const auto is_smooth = [&](const std::size_t node)
      {
        return node > 0 && has_decayed(tree.sample(node).values, relative * tree.magnitude()) &&
               directions_hiding(nearby, tree.geometry(node)) == 0;
      };
      level.erase(std::remove_if(level.begin(), level.end(), is_smooth), level.end());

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

        // Where the rule is already good, the children's sum is better by about as much again.
        const double error =
          differences[i] * std::min(1., 1e3 * differences[i] / tree.sample(node).magnitude);
        const double tolerance = absolute + relative * tree.magnitude();
        if (const Cut cut = directions_hiding(nearby, tree.geometry(node)))
          tree.descend(node, cut, next);
        else if (error <= tolerance || tree.extrapolate(node, tolerance))
          continue;
        else if (round_off(tree.geometry(node)) < 2e-4)
          inaccurate.push_back(node);
        else if (differences[i] > 0.06 * tree.sample(node).magnitude)
          result.uncertainty += 15 * differences[i]; // singular, where points are hardly distinct
      }

      // A jump is given up sooner, once what is left is small beside what the cell cannot resolve.
      const double last_error = std::exchange(level_error, sum(differences));
      largest_error = std::max(largest_error, level_error);
      const bool crawls = level_error > 0.1 * last_error && level_error < 0.03 * largest_error;
      if (double(inaccurate.size()) <= (crawls ? few_regions : max_regions))
        for (const std::size_t node : inaccurate)
        {
          const bool is_coarse = tree.error(node) > 1e-3 * tree.sample(node).magnitude;
          tree.descend(node, tree.rough_directions(node, is_coarse || level.size() > n_children),
                       next, absolute);
        }
      else
        result.doubt = doubt(tree, inaccurate);
    }

    result.unresolved = unresolved(tree);
    result.uncertainty += tree.uncertainty();
    result.values = tree.total();
    result.magnitude = tree.magnitude();
    result.plain_error = distance(tree.sample(0).values, result.values);
    return result;
  }

  bool Integrator::hides_a_feature(const Polynomial &geometry) const
  {
    return directions_hiding(features, geometry) != 0;
  }

  void Integrator::add_features(const std::vector<std::vector<Feature>> &found,
                                const Communicator &communicator)
  {
    Bytes bytes;
    for (const std::vector<Feature> &list : found)
      for (const Feature &feature : list)
        put(bytes, feature);
    bytes = communicator.all_gather(bytes);
    for (ByteReader reader(bytes); !reader.at_end();)
      features.push_back(reader.get<Feature>());
  }
} // namespace hpmin::internal
