#include "strategy/leaps.h"

#include "refinement/address.h"

namespace hpmin::internal
{
  namespace
  {
    /// Whether a cell that gets a refinement is to have its child split as well: that in the same
    /// corner as the cell in its parent. The gain is the cell's, less what one halving has lately
    /// taken off the detail.
    bool leaps(const Cell &cell, const Refinement &refinement, const double price)
    {
      const char step = cell.address.back();
      const bool keeps_course = cell.address.size() > coarse_address_length &&
                                cut_of(step) == refinement.cut &&
                                refinement.cut == reference_cell(cell.shape()).full_cut() &&
                                cell.indicator.is_singular_in(step % 8);
      const double rate = cell.trend.earlier_rate;

      return keeps_course && rate > 0 && cell.indicator.priority * std::exp2(-rate) > price;
    }
  } // namespace

  void refine_with_leaps(AdaptiveSpace &space, const std::vector<Refinement> &refinements,
                         const double price, const Policy &policy)
  {
    // A child takes these over from its parent, in the place of a contest of its own. It may move
    // to another rank.
    using Leap = std::pair<Refinement, decltype(Indicator::shares)>;
    std::vector<std::pair<std::string, Leap>> found;
    for (unsigned c = 0; c < space.mesh.n_owned; ++c)
      if (const Cell &cell = space.mesh.cells[c];
          policy.for_cell(cell).leaps && leaps(cell, refinements[c], price))
        found.push_back(
          {cell.address + cell.address.back(), {refinements[c], cell.indicator.shares}});
    found = space.communicator.gather(found);
    const std::unordered_map<std::string, Leap> by_child(found.begin(), found.end());

    space.refine(refinements, policy.smoothing());
    if (by_child.empty())
      return;

    std::vector<Refinement> second(space.mesh.n_owned);
    for (unsigned c = 0; c < space.mesh.n_owned; ++c)
    {
      Cell &cell = space.mesh.cells[c];
      if (cell.indicator.has_competed())
        --cell.indicator.age; // it is still the same cycle
      second[c] = uniform_refinement(cell.shape(), 0, cell.degrees());
      if (const auto leap = by_child.find(cell.address);
          leap != by_child.end() && cell.allowed_cuts == leap->second.first.cut)
        std::tie(second[c], cell.indicator.shares) = leap->second;
    }
    space.refine(second, policy.smoothing());
  }
} // namespace hpmin::internal
