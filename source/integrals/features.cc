#include "integrals/features.h"

#include "integrals/subdivision.h"

#include <algorithm>
#include <optional>

namespace hpmin::internal
{
  namespace
  {
    /// The coordinates along which a field varies, if it does so in the directions of a cut.
    unsigned axes_of(const Polynomial &geometry, const Cut cut)
    {
      unsigned axes = 7;
      for (unsigned axis = 0; axis < dimension(geometry.shape); ++axis)
      {
        std::vector<unsigned> moving;
        for (unsigned d = 0; d < geometry.n_components; ++d)
          if (geometry(1U << axis, d) != geometry(0, d))
            moving.push_back(d);
        if (!(cut >> axis & 1) && moving.size() == 1)
          axes &= ~(1U << moving[0]);
      }
      return axes;
    }

    /// An interval is tested whole once it has at most this many of the finest regions, as their
    /// few points would cost far less than their upkeep.
    constexpr std::size_t regions_in_stretch = 16, n_fine = 16 * regions_in_stretch, n_coarse = 10;

    /// From a polynomial's values at the Gauss points, to those at n_fine equidistant ones.
    LineMatrix make_coarse_to_fine()
    {
      const std::vector<Position> &coarse = quadrature({Shape::interval, n_coarse}).points;
      LineMatrix matrix(n_fine, n_coarse);
      for (std::size_t i = 0; i < n_fine; ++i)
        for (std::size_t j = 0; j < n_coarse; ++j)
        {
          double value = 1;
          for (std::size_t k = 0; k < n_coarse; ++k)
            if (k != j)
              value *= ((double(i) + 0.5) / n_fine - coarse[k][0]) / (coarse[j][0] - coarse[k][0]);
          matrix.set(i, j, value);
        }
      return matrix;
    }

    /// The same for some fields. Constant ones stay so, to the last digit.
    Doubles at_fine_points(Doubles coarse)
    {
      static const LineMatrix matrix = make_coarse_to_fine();
      Doubles fine(coarse.size() / n_coarse * n_fine);
      for (std::size_t k = 0; k < coarse.size() / n_coarse; ++k)
      {
        const double offset = coarse[k * n_coarse];
        for (std::size_t j = 0; j < n_coarse; ++j)
          coarse[k * n_coarse + j] -= offset;
        std::fill_n(&fine[k * n_fine], n_fine, offset);
        matrix.apply(n_fine, n_coarse, 1, 1, &coarse[k * n_coarse], &fine[k * n_fine], Update::add);
      }
      return fine;
    }

    /// Looks for the places at which a rule and its subdivision agree, and are both wrong.
    class Scan
    {
    public:
      /// Regions are divided until they are smaller than `resolution`.
      Scan(const Field &field, const double resolution, const double noise)
        : field(field), resolution(resolution), noise(noise)
      {
      }

      /// Returns the integral over a region.
      Sample visit(const Polynomial &geometry)
      {
        const double diameter = bounding_box(geometry).diameter();
        if (geometry.shape == Shape::interval && diameter < regions_in_stretch * resolution)
          if (std::optional<Sample> smooth = sample_if_polynomial(geometry))
            return std::move(*smooth);
        if (diameter < resolution)
          return geometry.shape == Shape::hexahedron && geometry.degree > cheap_degree
                   ? inspect_cheaply(geometry)
                   : inspect(geometry);

        const ReferenceCell &reference = reference_cell(geometry.shape);
        Sample total{{Shape::point, 1, 1}, 0, 0};
        double children_sum = 0, children_magnitude = 0;
        std::vector<Feature> misjudged;
        std::vector<Polynomial> parts;
        const std::size_t first_mistake = mistakes.size();
        for (const Embedding &child : reference.children[reference.full_cut()])
        {
          Polynomial &part = parts.emplace_back(geometry.restricted(child));
          trim(part);
          const std::size_t n_before = found.size();
          const Sample accurate = visit(part);
          const Sample weak = sample(part, weak_rule);
          const double plain = weak.values(0, 0);
          children_magnitude += weak.magnitude;
          if (const double mistake = std::abs(plain - accurate.values(0, 0));
              mistake > 1e-7 * accurate.magnitude + noise * weak.measure)
          {
            misjudged.push_back({bounding_box(part), axes_since(n_before)});
            mistakes.emplace_back(misjudged.back(), mistake);
          }
          children_sum += plain;
          total.values.add(1, accurate.values);
          total.magnitude += accurate.magnitude;
        }
        if (misjudged.empty())
          return total;
        if (std::abs(sample(geometry, weak_rule).values(0, 0) - children_sum) <
            std::min(0.1 * std::abs(total.values(0, 0) - children_sum), 0.01 * children_magnitude))
          found.insert(found.end(), misjudged.begin(), misjudged.end());
        if (const double hidden = hidden_from_a_rule(geometry, parts, total); hidden > 0)
          add_narrowest(first_mistake, 0.1 * hidden);
        return total;
      }

      std::vector<Feature> found;

    private:
      /// Points a direction: fewer than any load takes, and as many as the finest regions get.
      static constexpr unsigned weak_rule = 4, strong_rule = 8;

      /// Of a map that follows a small region to about 1e-5 of its size.
      static constexpr unsigned cheap_degree = 3;

      /// The axes of the latest features, or all if there are none.
      unsigned axes_since(const std::size_t first) const
      {
        unsigned axes = first < found.size() ? 0 : 7;
        for (std::size_t i = first; i < found.size(); ++i)
          axes |= found[i].axes;
        return axes;
      }

      Sample sample(const Polynomial &geometry, const unsigned n) const
      {
        const MappedPoints points(geometry, {geometry.shape, n});
        Doubles values(points.size);
        field.evaluate(points.size, points.x.data(), values.data());
        return sum_fields(points, values);
      }

      /// How much of an integral some rule sees nothing of, on a region or on its parts, or 0. One
      /// rule alone can hit a peak by chance, on one level after the other.
      double hidden_from_a_rule(const Polynomial &geometry, const std::vector<Polynomial> &parts,
                                const Sample &accurate) const
      {
        for (unsigned n = weak_rule; n < strong_rule; ++n)
        {
          const Sample whole = sample(geometry, n);
          double on_parts = 0;
          for (const Polynomial &part : parts)
            on_parts += sample(part, n).values(0, 0);
          const double missed = std::abs(accurate.values(0, 0) - on_parts);
          if (missed <= 1e-7 * accurate.magnitude + noise * whole.measure)
            break;
          if (std::abs(whole.values(0, 0) - on_parts) < 1e-3 * std::min(missed, whole.magnitude))
            return missed;
        }
        return 0;
      }

      /// Of the latest mistakes that are large enough, takes the smallest region for a feature. It
      /// is about as wide as what was hidden, so every rule sees that there.
      void add_narrowest(const std::size_t first, const double least)
      {
        const Feature *narrowest = nullptr;
        for (std::size_t i = first; i < mistakes.size(); ++i)
          if (const auto &[place, mistake] = mistakes[i];
              mistake > least && (!narrowest || place.box.diameter() < narrowest->box.diameter()))
            narrowest = &place;
        if (narrowest)
          found.push_back(*narrowest);
      }

      /// The integral over an interval, if the field is a polynomial at all its fine points.
      std::optional<Sample> sample_if_polynomial(const Polynomial &geometry) const
      {
        const MappedPoints points(geometry, {geometry.shape, n_coarse});
        Doubles coarse(n_coarse), fine(n_fine);
        field.evaluate(n_coarse, points.x.data(), coarse.data());
        field.evaluate(n_fine, at_fine_points(points.x).data(), fine.data());
        Sample whole = sum_fields(points, coarse);
        const double allowed = 1e-11 * whole.magnitude / whole.measure + noise;
        const Doubles fitted = at_fine_points(std::move(coarse));
        for (std::size_t i = 0; i < n_fine; ++i)
          if (!(std::abs(fine[i] - fitted[i]) <= allowed))
            return std::nullopt;
        return whole;
      }

      /// Below the resolution, only errors that grow on closer inspection are followed.
      Sample inspect(const Polynomial &geometry)
      {
        const Integrand integrand = [&](const Region &region)
        { return sample(region.geometry, strong_rule); };
        Subdivision tree({geometry}, integrand);
        std::vector<std::size_t> pending = {0};
        std::vector<std::pair<std::size_t, Cut>> suspects;
        Doubles parent_errors = {0};
        for (std::size_t i = 0; i < std::min<std::size_t>(pending.size(), 200); ++i)
        {
          const std::size_t node = pending[i];
          const double error = tree.split(node), magnitude = tree.sample(node).magnitude;
          const double least = 1e-11 * magnitude + noise * tree.sample(node).measure;
          if (!(error > least && error > parent_errors[i]))
            continue;
          if (tree.extrapolate(node, 0.1 * error))
            continue;
          const Cut cut = tree.rough_directions(node, true);
          if (error > 1e-5 * magnitude)
            suspects.emplace_back(node, cut);
          tree.descend(node, cut, pending);
          parent_errors.resize(pending.size(), 0.6 * error);
        }

        // A singularity that repeats to scale hides from no rule.
        for (const auto &[node, cut] : suspects)
          if (!tree.leads_to_copy(node))
            found.push_back(feature_on(tree.geometry(node), cut, tree.error(node)));
        return {tree.total(), tree.magnitude(), 0};
      }

      /// A rule and its halves can agree across a peak by chance, and so take it for a layer. So
      /// the weaker rules have a say too, if they see a fair share of its error.
      Feature feature_on(const Polynomial &geometry, Cut cut, const double error) const
      {
        const Cut full = reference_cell(geometry.shape).full_cut();
        for (unsigned n = weak_rule; n < strong_rule && cut != full; ++n)
        {
          const Integrand integrand = [&](const Region &region)
          { return sample(region.geometry, n); };
          if (Subdivision tree({geometry}, integrand); tree.split(0) > 0.01 * error)
            cut |= tree.rough_directions(0, true);
        }
        return {bounding_box(geometry), axes_of(geometry, cut)};
      }

      /// The map of a curved hexahedron costs far more than the field. A plainer one has the same
      /// features, and the weak rule makes the same error on it.
      Sample inspect_cheaply(const Polynomial &geometry)
      {
        Polynomial plain = geometry;
        plain.set_degree(cheap_degree);
        Sample total = inspect(plain);
        total.values.add(1, sample(geometry, weak_rule).values);
        total.values.add(-1, sample(plain, weak_rule).values);
        return total;
      }

      const Field &field;
      const double resolution, noise;
      std::vector<std::pair<Feature, double>> mistakes; ///< where the weak rule is off, and how far
    };
  } // namespace

  std::vector<Feature> find_features(const Field &field, const Polynomial &geometry,
                                     const double domain_diameter, const double noise)
  {
    if (!field || field.constant || geometry.shape == Shape::point)
      return {};
    const double regions_across = std::array{0., 2048., 32., 8.}[dimension(geometry.shape)];
    Scan scan(field, 1.3 * domain_diameter / regions_across, noise);
    scan.visit(geometry);
    return scan.found;
  }

  Cut directions_hiding(const std::vector<Feature> &features, const Polynomial &geometry)
  {
    const Box box = bounding_box(geometry);
    const ReferenceCell &reference = reference_cell(geometry.shape);
    Cut cut = 0;
    for (const auto &[feature, axes] : features)
      for (unsigned axis = 0; axis < reference.dim && feature.overlaps(box); ++axis)
      {
        double length_squared = 0, width_times_length = 0;
        for (unsigned d = 0; d < geometry.n_components; ++d)
        {
          const double step = axes >> d & 1 ? geometry(1U << axis, d) - geometry(0, d) : 0;
          length_squared += step * step;
          width_times_length += std::abs(step) * (feature.upper[d] - feature.lower[d]);
        }
        if (length_squared > 1.3 * width_times_length && width_times_length > 0)
          cut |= 1U << axis;
      }
    return cut != 0 && geometry.shape == Shape::triangle ? reference.full_cut() : cut;
  }
} // namespace hpmin::internal
