#include "quantities/table_ranges.h"

#include "integrals/density_values.h"
#include "quantities/probe_meter.h"

namespace hpmin::internal
{
  namespace
  {
    // Data of the boundary has no energy of its own, so there the area counts.
    double share_beyond_of(const TableUse &use, const Model &model, const LocalMesh &mesh,
                           const Communicator &communicator)
    {
      const Probe &probe = use.argument;
      double beyond = 0, total = 0;
      const auto add = [&](const StateRegion &region, const Term *density, const bool is_used)
      {
        const auto [mapped, state] = region.points(region.whole, 4);
        const std::size_t n = mapped.size;
        const Doubles energies =
          density ? values_of(density->function, n, mapped.x, state) : Doubles(n, 1);
        const Doubles arguments =
          is_used ? values_of(probe.function.in(region.material), n, mapped.x, state) : Doubles();
        for (std::size_t q = 0; q < n; ++q)
        {
          const double energy = mapped.weights[q] * std::abs(energies[q]);
          total += energy;
          beyond += is_used && !use.table->covers(arguments[q]) ? energy : 0;
        }
      };
      for (unsigned c = 0; c < mesh.n_owned && probe.kind == Probe::Kind::materials; ++c)
      {
        const Cell &cell = mesh.cells[c];
        add(StateRegion(cell), model.find(Term::density, cell.material),
            probe.ids.count(cell.material) > 0);
      }
      if (probe.kind == Probe::Kind::boundary)
        for (const StateRegion &region : regions_of(probe, model, mesh))
        {
          const Term *const density = model.find(
            probe.is_of_jump ? Term::interface : Term::boundary_density, *probe.ids.begin());
          add(region, density ? &density->in(region.material) : nullptr, true);
        }
      total = communicator.sum(total);
      return total > 0 ? communicator.sum(beyond) / total : 0;
    }

    /// The least and the largest value.
    std::array<double, 2> range_of(const Probe &probe, const Functional &functional,
                                   const LocalMesh &mesh, const Doubles &results,
                                   const Communicator &communicator)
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
      if (probe.kind == Probe::Kind::point || probe.kind == Probe::Kind::results)
        take({probe.kind == Probe::Kind::point
                ? PointMeter(functional, communicator).read(probe, mesh).value
                : values_of(probe.function, 1, {0}, results)[0]});
      for (const StateRegion &region : regions_of(probe, functional.model, mesh))
      {
        const auto [mapped, state] = region.points(region.whole, 2);
        take(values_of(probe.function.in(region.material), mapped.size, mapped.x, state));
      }
      return {communicator.min(least), communicator.max(largest)};
    }
  } // namespace

  TableRanges::TableRanges(const Requests &requests, const Functional &functional,
                           const LocalMesh &mesh, const Doubles &results,
                           const Communicator &communicator)
  {
    std::set<const Table *> left;
    for (const TableUse &use : requests.table_uses)
    {
      const Table *const table = use.table.get();
      const auto [least, largest] = range_of(use.argument, functional, mesh, results, communicator);
      if (!(least <= largest) || (table->covers(least) && table->covers(largest)))
        continue;
      if (use.is_in_model)
        share_beyond += share_beyond_of(use, functional.model, mesh, communicator);
      if (left.insert(table).second)
        notices.push_back(concat(
          table->describe(), ", and the solution leaves it: it needs the table at ",
          table->covers(largest) ? least : largest,
          ". Beyond its ends the table goes on as a straight line. Add rows if that is wrong"));
    }
  }
} // namespace hpmin::internal
