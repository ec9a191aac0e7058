#include "quantities/quantity_meter.h"

#include "integrals/density_values.h"
#include "integrals/functional.h"
#include "quantities/state_region.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    using Kind = Probe::Kind;

    /// The parts of the owned cells over which a probe integrates.
    std::vector<StateRegion> regions_of(const Probe &probe, const LocalMesh &mesh)
    {
      std::vector<StateRegion> regions;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Cell &cell = mesh.cells[c];
        if (probe.kind == Kind::materials && probe.covers(cell.material))
          regions.emplace_back(cell);
        for (unsigned f = 0; f < cell.boundary.size() && probe.kind == Kind::boundary; ++f)
          if (const std::optional<unsigned> id = cell.boundary_id(f); id && probe.covers(*id))
            regions.emplace_back(cell, f);
      }
      return regions;
    }

    /// An integral of which this share is in doubt has no value that can be told.
    constexpr double hopeless_doubt = 0.05;

  } // namespace

  QuantityMeter::QuantityMeter(const Requests &requests, const Model &model, const LocalMesh &mesh,
                               const Communicator &communicator)
    : requests(requests), model(model), communicator(communicator),
      integrator(domain_box(mesh, communicator).diameter(), Integrator::Patience::along_lines),
      points(model, mesh, integrator.domain_diameter, communicator)
  {
    for (const Probe &probe : requests.probes)
      if (probe.kind == Kind::point)
        points.check(probe, mesh);
  }

  double QuantityMeter::integral(const Probe &probe, const LocalMesh &mesh,
                                 const double accuracy) const
  {
    const std::vector<StateRegion> regions = regions_of(probe, mesh);
    const auto sample = [&](const std::size_t i, const Region &part, const unsigned n_more)
    {
      const auto [mapped, state] = regions[i].points(part, n_more);
      return sum_fields(mapped, values_of(probe.function, mapped.size, mapped.x, state));
    };

    // A C++ function has no enclosure, so it is scanned.
    const auto scan = [&](const std::size_t i)
    {
      std::vector<Spot> found;
      find_spots(by_position(probe.function, model, 0), regions[i].whole.geometry,
                 integrator.domain_diameter, 0, found);
      return found;
    };
    const std::vector<Spot> spots =
      all_spots(probe.function.formula ? 0 : regions.size(), scan, communicator);
    const auto hint = [&](const std::size_t i, const Region &part)
    {
      if (probe.function.formula)
        return regions[i].hint(probe.function.formula->value, part, 4);
      const Guide guide = guide_to(spots, part.geometry, by_position(probe.function, model, 0));
      return guide ? guide(part) : Hint{};
    };

    // Two rules on the whole region are much cheaper than subdividing it, and mostly agree. The
    // degree of a tetrahedron is the total one, which needs fewer points.
    const auto is_total = [&](const std::size_t i)
    { return regions[i].whole.geometry.shape == Shape::tetrahedron; };
    Doubles parts(regions.size()), gaps = parts, magnitudes = parts;
    const auto compare_rules = [&](const std::size_t i)
    {
      const Sample fine = sample(i, regions[i].whole, is_total(i) ? 3 : 5);
      parts[i] = fine.values(0, 0);
      gaps[i] = distance(fine.values, sample(i, regions[i].whole, is_total(i) ? 2 : 3).values) +
                hint(i, regions[i].whole).size * fine.measure;
      return magnitudes[i] = fine.magnitude;
    };
    const double magnitude = communicator.sum(regions.size(), compare_rules);
    const double allowed = accuracy * magnitude / communicator.sum(double(regions.size()));
    const auto subdivide = [&](const std::size_t i)
    {
      if (gaps[i] <= allowed)
        return 0.;
      const Integral integral = integrator.integrate(
        regions[i].whole, [&](const Region &part) { return sample(i, part, 4); },
        [&](const Region &part) { return hint(i, part); }, accuracy, allowed);
      parts[i] = integral.values(0, 0);
      magnitudes[i] = integral.magnitude;
      return integral.diverges_at.any() ? HUGE_VAL : integral.doubt + integral.uncertainty;
    };
    const double doubt = communicator.sum(std::isfinite(magnitude) ? regions.size() : 0, subdivide);
    const double total = communicator.sum(sum(parts));
    return doubt > hopeless_doubt * communicator.sum(sum(magnitudes)) ? NAN : total;
  }

  // Data of the boundary has no energy of its own, so there the area counts.
  double QuantityMeter::share_beyond(const TableUse &use, const LocalMesh &mesh) const
  {
    const Probe &probe = use.argument;
    double beyond = 0, total = 0;
    const auto add = [&](const StateRegion &region, const Term *density, const bool is_used)
    {
      const auto [mapped, state] = region.points(region.whole, 4);
      const std::size_t n = mapped.size;
      const Doubles energies =
        density ? values_of(density->function, n, mapped.x, state) : Doubles(n, 1);
      const Doubles arguments = values_of(probe.function, n, mapped.x, state);
      for (std::size_t q = 0; q < n; ++q)
      {
        const double energy = mapped.weights[q] * std::abs(energies[q]);
        total += energy;
        beyond += is_used && !use.table->covers(arguments[q]) ? energy : 0;
      }
    };
    for (unsigned c = 0; c < mesh.n_owned && probe.kind == Kind::materials; ++c)
    {
      const Cell &cell = mesh.cells[c];
      add(StateRegion(cell), model.find(Term::density, cell.material),
          probe.ids.count(cell.material) > 0);
    }
    if (probe.kind == Kind::boundary)
      for (const StateRegion &region : regions_of(probe, mesh))
        add(region, model.find(Term::boundary_density, *probe.ids.begin()), true);
    total = communicator.sum(total);
    return total > 0 ? communicator.sum(beyond) / total : 0;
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
      take({probe.kind == Kind::point ? points.value(probe, mesh)
                                      : values_of(probe.function, 1, {0}, results)[0]});
    for (const StateRegion &region : regions_of(probe, mesh))
    {
      const auto [mapped, state] = region.points(region.whole, 2);
      take(values_of(probe.function, mapped.size, mapped.x, state));
    }
    return {communicator.min(least), communicator.max(largest)};
  }

  double QuantityMeter::value(const Probe &probe, const LocalMesh &mesh,
                              const double estimate) const
  {
    return probe.kind == Kind::point
             ? points.value(probe, mesh)
             : integral(probe, mesh, std::clamp(1e-2 * estimate * estimate, 1e-12, 1e-7));
  }

  QuantityMeter::Findings QuantityMeter::measure(const LocalMesh &mesh, const double estimate) const
  {
    communicator.report("measuring the quantities");
    Doubles results;
    for (const Probe &probe : requests.probes)
      results.push_back(value(probe, mesh, estimate));
    Findings findings;
    for (const Quantity &quantity : requests.quantities)
      findings.quantities.emplace_back(quantity.name,
                                       values_of(quantity.formula, 1, {0}, results)[0]);

    std::set<const Table *> left;
    for (const TableUse &use : requests.table_uses)
    {
      const Table *const table = use.table.get();
      const auto [least, largest] = range(use.argument, mesh, results);
      if (!(least <= largest) || (table->covers(least) && table->covers(largest)))
        continue;
      if (use.is_in_model)
        findings.share_beyond_tables += share_beyond(use, mesh);
      if (left.insert(table).second)
        findings.notices.push_back(concat(
          table->describe(), ", and the solution leaves it: it needs the table at ",
          table->covers(largest) ? least : largest,
          ". Beyond its ends the table goes on as a straight line. Add rows if that is wrong"));
    }
    return findings;
  }
} // namespace hpmin::internal
