#include "integrals/integration.h"

#include "base/watch.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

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
      if (!(ratio > 1.2 * std::pow(measures[0] / measures[1], 1. / n_levels) &&
            std::isfinite(ratio)))
        return 0;
      return error * ratio / std::max(1 - ratio, 0.06);
    }

    /// One integration, level by level.
    class Descent
    {
    public:
      Descent(const Region &whole, const Integrand &integrand, const Guide &guide,
              const double relative, const double absolute, const double max_regions,
              const bool is_patient)
        : tree(whole, integrand), guide(guide), relative(relative), absolute(absolute),
          max_regions(max_regions), is_patient(is_patient)
      {
      }

      Integral run()
      {
        for (unsigned depth = 0; !level.empty() && depth < max_depth; ++depth)
        {
          std::vector<Suspect> suspects = inspect_level();
          give_up_some(suspects);
          descend(suspects);
        }

        // What is still there has not fallen in all these levels.
        for (const std::size_t node : level)
          if (tree.sample(node).magnitude > 0.1 * tree.magnitude())
            result.diverges_at = tree.vertices_near(node);
        result.diverges_at |= tree.divergence();
        result.growth_of_square = tree.growth_of_square();
        result.unresolved = unresolved(tree);
        result.uncertainty += tree.uncertainty();
        result.values = tree.total();
        result.magnitude = tree.magnitude();
        result.plain_error = distance(tree.sample(0).values, result.values);
        result.roughness = roughness();
        return result;
      }

      /// Along a jump the regions double at each level and never become accurate, so a level has
      /// this many at most, and more only in proportion to the whole's size.
      static constexpr double few_regions = 32;

    private:
      static constexpr unsigned max_depth = 120;

      /// Two rules that have seen something differ by at least its size over this.
      static constexpr double faintest_trace = 1e4;

      /// A region that is not yet accurate.
      struct Suspect
      {
        std::size_t node;
        Hint hint; ///< with the size of the integral, and empty if that is negligible
        bool shows_error = false, is_unseen = false;
      };

      double tolerance() const { return absolute + relative * tree.magnitude(); }

      /// The errors along a jump have random signs, unless it keeps its place in the regions.
      double roughness() const
      {
        double total = 0, squares = 0;
        for (const auto &[node, error] : wild_ends)
        {
          total += error;
          squares += error * error;
        }
        return std::sqrt(total * std::sqrt(squares));
      }

      Hint hint_on(const std::size_t node)
      {
        may_be_wild.resize(tree.size());
        Hint hint = guide && (node == 0 || may_be_wild[tree.parent(node)])
                      ? guide(tree.region(node))
                      : Hint{};
        may_be_wild[node] = hint.size > 0;
        hint.size *= tree.sample(node).measure;
        return hint;
      }

      std::vector<Suspect> inspect_level()
      {
        std::vector<Suspect> regions, suspects;
        for (const std::size_t node : level)
          regions.push_back({node, hint_on(node)});

        const double last_error = std::exchange(level_error, 0);
        for (const Suspect &region : regions)
        {
          poll();
          level_error += tree.split(region.node);
        }
        largest_error = std::max(largest_error, level_error);
        crawls =
          !is_patient && level_error > 0.1 * last_error && level_error < 0.03 * largest_error;

        for (const Suspect &region : regions)
        {
          const std::size_t node = region.node;
          const Hint &hint = region.hint;

          // Where the rule is already good, the children's sum is better by about as much again.
          const double difference = tree.error(node), magnitude = tree.sample(node).magnitude;
          const bool shows_error =
            difference * std::min(1., 1e3 * difference / magnitude) > tolerance();
          const bool may_hide = hint.size > tolerance();
          if (hint.size > 0)
            wild_ends[node] = difference;
          const bool is_unseen = may_hide && (std::isinf(hint.size) ? magnitude : hint.size) >=
                                               faintest_trace * difference;
          if (!is_unseen && (!shows_error || (!may_hide && tree.extrapolate(node, tolerance()))))
            continue;
          if (round_off(tree.geometry(node)) < 2e-4)
            suspects.push_back({node, may_hide ? hint : Hint{}, shows_error, is_unseen});
          else if (difference > 0.06 * magnitude)
            result.uncertainty += 15 * difference; // singular, where points are hardly distinct
        }
        return suspects;
      }

      /// A jump is given up first, see Integrator::Patience. What no rule has seen yet is followed
      /// for as long as there is room.
      void give_up_some(std::vector<Suspect> &suspects)
      {
        if (double(suspects.size()) <= (crawls ? few_regions : max_regions))
          return;

        // While the errors do not fall, the points hit a thin layer only by chance.
        constexpr double falling = 0.4;
        const bool is_thin = level_error > falling * largest_error;
        for (const Suspect &suspect : suspects)
          result.hidden += is_thin && suspect.hint.size > 0 ? tree.error(suspect.node) : 0;

        const auto seen = std::stable_partition(suspects.begin(), suspects.end(),
                                                [](const Suspect &one) { return one.is_unseen; });

        // A hint of finite size tells that the integrand is bounded.
        std::vector<std::size_t> given_up;
        for (auto suspect = seen; suspect != suspects.end(); ++suspect)
          if (suspect->shows_error && (suspect->hint.size == 0 || std::isinf(suspect->hint.size)))
            given_up.push_back(suspect->node);
        result.doubt += doubt(tree, given_up);
        suspects.erase(seen, suspects.end());
        if (double(suspects.size()) <= max_regions)
          return;

        // So many regions are a fair sample, unless no rule on the whole level has seen anything.
        double unseen = 0;
        for (const Suspect &suspect : std::exchange(suspects, {}))
          unseen += std::isfinite(suspect.hint.size) ? suspect.hint.size : 0;
        result.hidden += unseen >= faintest_trace * level_error ? unseen : 0;
      }

      void descend(const std::vector<Suspect> &suspects)
      {
        const bool multiply = level.size() > n_modes(Shape(dimension(tree.geometry(0).shape)), 1);
        level.clear();
        for (const auto &[node, hint, shows_error, is_unseen] : suspects)
        {
          const bool is_coarse = tree.error(node) > 1e-3 * tree.sample(node).magnitude;
          const bool trusts_hint = hint.size > 0 && (std::isfinite(hint.size) || !shows_error);
          const Cut seen = trusts_hint ? 0 : tree.rough_directions(node, is_coarse || multiply);
          wild_ends.erase(node);
          tree.descend(node, hint.cut | seen, level);
        }
      }

      Subdivision tree;
      const Guide &guide;
      const double relative, absolute, max_regions;
      const bool is_patient;
      std::vector<std::size_t> level = {0};
      std::vector<bool> may_be_wild; ///< by node
      std::map<std::size_t, double>
        wild_ends; ///< the errors of those at which the descent has ended
      double level_error = 0, largest_error = 0;
      bool crawls = false;
      Integral result;
    };
  } // namespace

  Integral Integrator::integrate(const Region &whole, const Integrand &integrand,
                                 const Guide &guide, const double relative,
                                 const double absolute) const
  {
    if (whole.geometry.shape == Shape::point)
      return {integrand(whole).values};
    const double share = bounding_box(whole.geometry).diameter() / domain_diameter;
    return Descent(whole, integrand, guide, relative, absolute, Descent::few_regions + 2048 * share,
                   patience == Patience::along_lines && dimension(whole.geometry.shape) < 3)
      .run();
  }
} // namespace hpmin::internal
