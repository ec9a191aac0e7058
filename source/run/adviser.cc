#include "run/adviser.h"

#include "base/text.h"
#include "refinement/address.h"

#include <cmath>
#include <utility>

namespace hpmin::internal
{
  Adviser::Adviser(const ProblemInput *file, const CoarseMesh *coarse, const RunMesh &first)
    : told_of_halvings(first.stage == RunMesh::halving), file(file), coarse(coarse)
  {
    if (file && file->exact.state)
      meter.emplace(file->exact, first.space->mesh, first.space->communicator);
    if (file && !(file->requests.quantities.empty() && file->requests.table_uses.empty()))
      quantity_meter.emplace(file->requests, file->model, first.space->mesh,
                             first.space->communicator);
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
        !free.motions.empty() && !std::exchange(told_of_motions, true))
      result.emplace_back(free.has_rotation()
                            ? "nothing holds the body against some rigid motions, and the loads "
                              "balance. The result is the minimiser with none of these in it"
                            : "nothing holds u against adding a constant, and the loads balance. "
                              "The result is the minimiser with a mean of zero");

    if (file && loop.mesh.stage == RunMesh::halving && !std::exchange(told_of_halvings, true))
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

  std::vector<std::pair<std::string, double>> Adviser::look_at(const AdaptiveLoop &loop)
  {
    const QuantityMeter::Findings findings =
      quantity_meter ? quantity_meter->measure(loop.mesh.space->mesh, loop.cycle.estimate)
                     : QuantityMeter::Findings();
    share_beyond_tables = findings.share_beyond_tables;
    std::vector<std::string> &result = notices_of_result = findings.notices;
    if (!loop.model().is_convex)
      result.emplace_back(
        "the result is a local minimiser. Another initial guess may lead to one with less energy");
    if (const std::uint64_t n = loop.size.n_folded; n > 0)
      result.push_back(
        concat("in ", n, n == 1 ? " cell" : " cells",
               " the density is not finite between the points of the solve, as where a solid is "
               "crushed at a sharp corner. Do not trust the gradient there. Round the corner off, "
               "or lower the load"));
    return findings.quantities;
  }
} // namespace hpmin::internal
