#include "quantities/quantity_meter.h"

#include "integrals/density_values.h"
#include "integrals/functional.h"
#include "quantities/point_search.h"
#include "quantities/state_region.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    using Kind = Probe::Kind;

    /// A point may miss the mesh by this share of the domain, as its digits and curved faces do.
    constexpr double point_tolerance = 1e-6;

    /// The parts of the owned cells over which a probe integrates.
    std::vector<StateRegion> regions_of(const Probe &probe, const LocalMesh &mesh)
    {
      std::vector<StateRegion> regions;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Cell &cell = mesh.cells[c];
        if (probe.kind == Kind::materials && probe.ids.count(cell.material) > 0)
          regions.emplace_back(cell);
        for (unsigned f = 0; f < cell.boundary.size() && probe.kind == Kind::boundary; ++f)
          if (const std::optional<unsigned> id = cell.boundary_id(f);
              id && probe.ids.count(*id) > 0)
            regions.emplace_back(cell, f);
      }
      return regions;
    }

    /// A probe's function of position alone, with arbitrary numbers for all else.
    Field with_fixed_state(const Probe &probe, const unsigned dim)
    {
      return {[&probe, dim](const std::size_t n, const double *x, double *values)
              {
                Doubles all(x, x + dim * n), state;
                all.resize(2 * all.size(), 0.6);
                for (unsigned i = 0; i < max_components * (1 + dim); ++i)
                  state.insert(state.end(), n, 0.5 + 0.01 * i * i);
                probe.function({n, all.data(), state.data(), values, nullptr, nullptr});
                std::replace_if(
                  values, values + n, [](const double value) { return !std::isfinite(value); }, 0.);
              }};
    }

    double value_at(const Probe &probe, const Doubles &state)
    {
      return values_of(probe.function, 1, {probe.point.begin(), probe.point.end()}, state)[0];
    }
  } // namespace

  QuantityMeter::QuantityMeter(const Requests &requests, const LocalMesh &mesh,
                               const Communicator &communicator)
    : requests(requests), communicator(communicator),
      integrator(domain_box(mesh, communicator).diameter())
  {
    for (const Probe &probe : requests.probes)
      if (probe.kind == Kind::point && !(find_point(mesh, probe.point, communicator).distance <=
                                         point_tolerance * integrator.domain_diameter))
        probe.place.fail("this point lies outside the mesh. Move it inside, or if it is on a round "
                         "boundary, describe that with Curved.");
    for (const Probe &probe : requests.probes)
      if (probe.uses_position)
        scan_for_features(probe, mesh);
  }

  void QuantityMeter::scan_for_features(const Probe &probe, const LocalMesh &mesh)
  {
    const std::vector<StateRegion> regions = regions_of(probe, mesh);
    std::vector<std::vector<Feature>> found(regions.size());
    communicator.for_each(regions.size(),
                          [&](const std::size_t i)
                          {
                            const Polynomial &geometry = regions[i].whole.geometry;
                            found[i] = find_features(with_fixed_state(probe, geometry.n_components),
                                                     geometry, integrator.domain_diameter);
                          });
    integrator.add_features(found, communicator);
  }

  // The gradient jumps between cells, so a point that several share gets their mean.
  double QuantityMeter::point_value(const Probe &probe, const LocalMesh &mesh) const
  {
    const NearestPoints nearest = find_point(mesh, probe.point, communicator);
    double total = 0;
    for (const auto &[c, unit] : nearest.places)
      total += value_at(probe, state_at(mesh.cells[c], unit));
    total = communicator.sum(total);
    return total / communicator.sum(double(nearest.places.size()));
  }

  double QuantityMeter::integral(const Probe &probe, const LocalMesh &mesh,
                                 const double accuracy) const
  {
    const std::vector<StateRegion> regions = regions_of(probe, mesh);
    const auto sample = [&](const std::size_t i, const Region &part, const unsigned n_more)
    {
      const auto [mapped, x, state] = regions[i].points(part, n_more);
      return sum_fields(mapped, values_of(probe.function, mapped.size, x, state));
    };

    // Two rules on the whole region are much cheaper than subdividing it, and mostly agree.
    Doubles parts(regions.size()), gaps = parts, magnitudes = parts;
    communicator.for_each(regions.size(),
                          [&](const std::size_t i)
                          {
                            const Sample fine = sample(i, regions[i].whole, 5);
                            parts[i] = fine.values(0, 0);
                            magnitudes[i] = fine.magnitude;
                            gaps[i] = distance(fine.values, sample(i, regions[i].whole, 3).values);
                          });
    const double magnitude = communicator.sum(sum(magnitudes));
    const double allowed = accuracy * magnitude / communicator.sum(double(regions.size()));
    communicator.for_each(
      std::isfinite(magnitude) ? regions.size() : 0,
      [&](const std::size_t i)
      {
        const auto integrand = [&](const Region &part) { return sample(i, part, 4); };
        if (gaps[i] > allowed || integrator.hides_a_feature(regions[i].whole.geometry))
          parts[i] =
            integrator.integrate(regions[i].whole, integrand, accuracy, allowed).values(0, 0);
      });
    return communicator.sum(sum(parts));
  }

  std::array<double, 2> QuantityMeter::range(const Probe &probe, const LocalMesh &mesh,
                                             const Doubles &results) const
  {
    double least = HUGE_VAL, largest = -HUGE_VAL;
    const auto take = [&](const Doubles &values)
    {
      for (const double value : values)
      {
        least = std::min(least, value);
        largest = std::max(largest, value);
      }
    };
    if (probe.kind == Kind::point || probe.kind == Kind::results)
      take({probe.kind == Kind::point ? point_value(probe, mesh) : value_at(probe, results)});
    for (const StateRegion &region : regions_of(probe, mesh))
    {
      const auto [mapped, x, state] = region.points(region.whole, 2);
      take(values_of(probe.function, mapped.size, x, state));
    }
    return {communicator.min(least), communicator.max(largest)};
  }

  QuantityMeter::Findings QuantityMeter::measure(const LocalMesh &mesh, const double estimate) const
  {
    communicator.report("measuring the quantities");
    const double accuracy = std::clamp(1e-2 * estimate * estimate, 1e-12, 1e-7);
    Doubles results;
    for (const Probe &probe : requests.probes)
      results.push_back(probe.kind == Kind::point ? point_value(probe, mesh)
                                                  : integral(probe, mesh, accuracy));
    Findings findings;
    for (const Quantity &quantity : requests.quantities)
      findings.quantities.push_back(values_of(quantity.formula, 1, {0}, results)[0]);

    std::set<const Table *> left;
    for (const auto &[table, argument] : requests.table_uses)
      if (const auto [least, largest] = range(argument, mesh, results);
          least <= largest && !(table->covers(least) && table->covers(largest)) &&
          left.insert(table.get()).second)
        findings.notices.push_back(concat(
          table->describe(), ", and the solution leaves it: it needs the table at ",
          table->covers(largest) ? least : largest,
          ". Beyond its ends the table goes on as a straight line. Add rows if that is wrong"));
    return findings;
  }
} // namespace hpmin::internal
