#include "run/adviser.h"

#include "base/text.h"
#include "output/measurement_text.h"
#include "quantities/table_ranges.h"
#include "refinement/address.h"

#include <cmath>
#include <utility>

namespace hpmin::internal
{
  Adviser::Adviser(const CoarseMesh *coarse, const RunMesh &first)
    : told_of_halvings(first.stage == RunMesh::halving), coarse(coarse)
  {
  }

  double Adviser::share_in_facet_corners(const AdaptiveSpace &space)
  {
    if (!corners)
      corners.emplace(*coarse);
    if (corners->empty())
      return 0;
    const auto cost_there = [&](const std::size_t c)
    {
      const Cell &cell = space.mesh.cells[c];
      return corners->digs_into_one(coarse_number(cell.address), cell.geometry)
               ? space.mesh.modes_of(c).cost
               : 0;
    };
    const double there = space.communicator.sum(space.mesh.n_owned, cost_there);
    return there / space.communicator.sum(space.mesh.cost());
  }

  std::vector<std::string> Adviser::notices(AdaptiveLoop &loop)
  {
    std::vector<std::string> result = std::exchange(loop.solver_choice.notices, {});
    if (const FreeMotions &free = loop.removed;
        !free.groups.empty() && !std::exchange(told_of_motions, true))
      result.push_back(concat(
        free.has_rotation() ? "nothing holds a body against some rigid motions"
                            : "nothing holds u against adding a constant",
        " around ", describe(free.groups[0].box.centre(), loop.energy().model.dim),
        ", and the loads balance. The result is the minimiser with ",
        free.has_rotation() ? "none of these in it" : "a mean of zero on each body that floats"));

    if (coarse && loop.mesh.stage == RunMesh::halving && !std::exchange(told_of_halvings, true))
      result.emplace_back("fewer DoFs would do, so from here on cells can be halved in only some "
                          "directions, and merged. Anisotropic = false keeps them whole");

    if (coarse && !told_of_facets && loop.cycle.number > 0)
      if (const double share = share_in_facet_corners(*loop.mesh.space); share > 0.5)
      {
        told_of_facets = true;
        result.push_back(concat(std::floor(100 * share),
                                " % of the DoFs go into shallow corners that look like the facets "
                                "of a round surface. If they are, give its formula in the key "
                                "Curved of the section Mesh"));
      }
    return result;
  }

  void Adviser::look_at(const AdaptiveLoop &loop, const Requests &requests)
  {
    std::vector<std::string> &result = notices_of_result = {};
    if (const AdaptiveSpace &space = *loop.mesh.space; coarse)
    {
      const TableRanges ranges(requests, loop.energy(), space.mesh, loop.probe_values(),
                               space.communicator);
      share_beyond_tables = ranges.share_beyond;
      result = ranges.notices;
    }
    for (const auto &[name, quantity] : loop.cycle.quantities)
      if (std::isinf(quantity.estimate) && std::isfinite(quantity.value) && !quantity.place.empty())
        result.push_back(concat(
          printable(name), " has no limit: it grows without end as the cells at ",
          describe_place(quantity),
          " shrink, as at a sharp inner corner or the end of a support. Round the corner off, or "
          "ask for a value at some distance or a mean over a part"));
    if (!loop.energy().model.is_convex)
      result.emplace_back(
        "the result is a local minimiser. Another initial guess may lead to one with less energy");
    if (const std::uint64_t n = loop.size.n_folded; n > 0)
      result.push_back(
        concat("in ", n, n == 1 ? " cell" : " cells",
               " the density is not finite between the points of the solve, as where a solid is "
               "crushed at a sharp corner. Do not trust the gradient there. Round the corner off, "
               "or lower the load"));
  }
} // namespace hpmin::internal
