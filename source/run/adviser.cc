#include "run/adviser.h"

#include "base/text.h"
#include "refinement/address.h"

#include <cmath>
#include <utility>

namespace hpmin::internal
{
  double Adviser::share_in_facet_corners(const AdaptiveSpace &space)
  {
    if (!corners)
      corners.emplace(mesh);
    if (corners->empty())
      return 0;
    double all = 0, there = 0;
    for (unsigned c = 0; c < space.mesh.n_owned; ++c)
    {
      const Cell &cell = space.mesh.cells[c];
      all += space.mesh.modes_of(c).cost;
      if (corners->digs_into_one(coarse_number(cell.address), cell.geometry))
        there += space.mesh.modes_of(c).cost;
    }
    there = space.communicator.sum(there);
    return there / space.communicator.sum(all);
  }

  std::vector<std::string> Adviser::notices(AdaptiveLoop &loop, const AdaptiveSpace &space)
  {
    std::vector<std::string> result = std::exchange(loop.solver_choice.notices, {});
    if (const FreeMotions &free = loop.free_motions();
        !free.motions.empty() && !std::exchange(told_of_motions, true))
      result.emplace_back(free.has_rotation()
                            ? "nothing holds the body against some rigid motions, and the loads "
                              "balance. The result is the minimiser with none of these in it"
                            : "nothing holds u against adding a constant, and the loads balance. "
                              "The result is the minimiser with a mean of zero");

    if (!told_of_facets && loop.last_cycle().number > 0)
      if (const double share = share_in_facet_corners(space); share > 0.5)
      {
        told_of_facets = true;
        result.push_back(concat(std::floor(100 * share),
                                " % of the DoFs go into shallow corners that look like the facets "
                                "of a round surface. If they are, give its formula in the key "
                                "Curved of the section Mesh"));
      }
    return result;
  }

  std::vector<std::string> Adviser::notices_of_result(const AdaptiveLoop &loop, const Model &model)
  {
    std::vector<std::string> result;
    if (!model.is_convex)
      result.emplace_back(
        "the result is a local minimiser. Another initial guess may lead to one with less energy");
    if (const std::uint64_t n = loop.solution_size().n_folded; n > 0)
      result.push_back(
        concat("in ", n, n == 1 ? " cell" : " cells",
               " the density is not finite between the points of the solve, as where a solid is "
               "crushed at a sharp corner. Do not trust the gradient there. Round the corner off, "
               "or lower the load"));
    return result;
  }
} // namespace hpmin::internal
