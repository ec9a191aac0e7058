#include "integrals/scan.h"

#include "element/projection.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// By dimension. With the points of each, that makes 35,000, 570 and 140 across the domain.
    constexpr std::array<double, 4> regions_across = {0, 2048, 48, 8};

    /// Features below this share of a function may be the kinks of a solution that it uses.
    thread_local double share_of_kinks = 0;
    constexpr double largest_kinks = 0.01;

    /// How a field differs from its interpolant on a region, at other points than the nodes.
    struct Misfit
    {
      Misfit(const Field &field, const Polynomial &geometry, const unsigned degree)
      {
        // The nodes keep just off the faces, along which the field may well jump.
        const Rule between{geometry.shape, degree + 3};
        const Position middle = centre(geometry);
        Doubles x = geometry.at(nodes(geometry.shape, degree), false);
        Doubles values(x.size() / geometry.n_components);
        for (std::size_t i = 0; i < x.size(); ++i)
          x[i] += 1e-9 * (middle[i / values.size()] - x[i]);
        field.evaluate(values.size(), x.data(), values.data());
        interpolant = interpolate(geometry.shape, degree, values);

        const Doubles fitted = interpolant.at(between, false);
        x = geometry.at(between, false);
        values.resize(fitted.size());
        field.evaluate(values.size(), x.data(), values.data());
        for (std::size_t q = 0; q < values.size(); ++q)
        {
          size = std::max(size, std::abs(values[q]));
          if (std::abs(values[q] - fitted[q]) > distance)
          {
            distance = std::abs(values[q] - fitted[q]);
            worst = point_of(x.data(), geometry.n_components, values.size(), q);
          }
        }
      }

      Polynomial interpolant;
      double distance = 0, size = 0;
      Position worst{};
    };

    void visit_small_regions(const Polynomial &geometry, const double diameter,
                             const std::function<void(const Polynomial &)> &visit)
    {
      poll();
      if (bounding_box(geometry).diameter() < diameter)
      {
        // The map of a curved cell costs far more than the field, and a plainer one does as well.
        Polynomial plain = geometry;
        plain.set_degree(std::min(geometry.degree, dimension(geometry.shape) == 3 ? 3U : 8U));
        return visit(plain);
      }
      const ReferenceCell &reference = reference_cell(geometry.shape);
      for (const Embedding &child : reference.children[reference.full_cut()])
        visit_small_regions(geometry.restricted(child), diameter, visit);
    }

    /// That of an edge at a region's first vertex, in only some coordinates.
    double length_along(const unsigned axes, const Polynomial &geometry, const unsigned direction)
    {
      Position edge{};
      for (unsigned k = 0; k < geometry.n_components; ++k)
        edge[k] =
          axes >> k & 1 ? geometry(vertex_along(geometry.shape, direction), k) - geometry(0, k) : 0;
      return norm(edge);
    }

    /// See Spot::axes.
    unsigned axes_of(const Polynomial &function, const Polynomial &geometry)
    {
      const Cut cut = main_directions(unevenness(function, 0).change, geometry.shape, 1e-6);
      unsigned axes = 0;
      for (unsigned d = 0; d < dimension(geometry.shape); ++d)
        for (unsigned k = 0; k < geometry.n_components && (cut >> d & 1); ++k)
          axes |= unsigned(length_along(1U << k, geometry, d) > 0) << k;
      return axes;
    }

    /// A jump leaves a fair share of the change to the misfit, on any scale.
    Hint hint_of_jump(const Field &field, const Polynomial &geometry)
    {
      const Misfit misfit(field, geometry, 4);
      const Position along = unevenness(misfit.interpolant, 0).change;
      const double most = largest(along);
      if (!(misfit.distance > 0.01 * most + 1e-8 * misfit.size))
        return {};
      return {HUGE_VAL, main_directions(along, geometry.shape)};
    }
  } // namespace

  void note_computed_data(const double error)
  {
    share_of_kinks = std::max(share_of_kinks, std::min(error, largest_kinks));
  }

  void find_spots(const Field &field, const Polynomial &geometry, const double domain_diameter,
                  const double noise, std::vector<Spot> &spots)
  {
    if (field.constant || geometry.shape == Shape::point)
      return;
    std::vector<std::pair<Spot, double>> misfits;
    double size = 0;
    share_of_kinks = 1e-12;
    visit_small_regions(
      geometry, 1.01 * domain_diameter / regions_across[dimension(geometry.shape)],
      [&](const Polynomial &part)
      {
        const Misfit misfit(field, part, 7);
        size = std::max(size, misfit.size);
        if (misfit.distance > 1e-7 * misfit.size + 100 * noise)
          misfits.push_back({{bounding_box(part), misfit.worst, axes_of(misfit.interpolant, part)},
                             misfit.distance});
      });
    for (const auto &[spot, distance] : misfits)
      if (distance > share_of_kinks * size)
        spots.push_back(spot);
  }

  std::vector<Spot> all_spots(const std::size_t n,
                              const std::function<std::vector<Spot>(std::size_t)> &scan,
                              const Communicator &communicator)
  {
    std::vector<Spot> spots;
    for (const std::vector<Spot> &found : communicator.map(n, scan))
      spots.insert(spots.end(), found.begin(), found.end());
    return communicator.gather(spots);
  }

  Guide guide_to(const std::vector<Spot> &spots, const Polynomial &geometry, Field field)
  {
    const Box extent = bounding_box(geometry);
    std::vector<Spot> nearby;
    std::copy_if(spots.begin(), spots.end(), std::back_inserter(nearby),
                 [&](const Spot &spot) { return spot.box.overlaps(extent); });
    if (nearby.empty() || geometry.shape == Shape::point)
      return {};
    return [nearby = std::move(nearby), field = std::move(field)](const Region &region) -> Hint
    {
      const Box box = bounding_box(region.geometry);
      Cut cut = 0;
      bool is_near = false;
      for (const auto &[place, worst, axes] : nearby)
        if (place.overlaps(box))
        {
          is_near = true;
          const double seen = place.diameter() * (Box{worst, worst}.overlaps(box) ? 0.4 : 1);
          for (unsigned d = 0; d < dimension(region.geometry.shape); ++d)
            cut |= Cut(length_along(axes, region.geometry, d) > seen) << d;
        }
      if (cut != 0)
        return {HUGE_VAL, is_simplex(region.geometry.shape)
                            ? reference_cell(region.geometry.shape).full_cut()
                            : cut};
      return is_near && field ? hint_of_jump(field, region.geometry) : Hint{};
    };
  }
} // namespace hpmin::internal
