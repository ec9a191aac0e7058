// How a Skeleton obeys the walls. The unknowns stay components along the axes: at each entity, the
// one that is most nearly normal follows from the others.

#include "space/skeleton_builder.h"

#include "space/sliding.h"

namespace hpmin::internal
{
  namespace
  {
    /// The weights of a relation are of the order of 1, and smaller ones than this are round-off.
    constexpr double least_weight = 1e-14;

    std::bitset<max_components> unheld_components(const SharedEntity &entity, const unsigned dim)
    {
      std::bitset<max_components> result;
      for (unsigned d = 0; d < dim; ++d)
        result[d] = entity.fixed_by[d] >= Demand::follows;
      return result;
    }
  } // namespace

  void Skeleton::Builder::choose_followers()
  {
    for (const View &view : on_walls)
    {
      SharedEntity &entity = skeleton.entities[item(view).use.entity];
      WallsAt walls(mesh.cells[view.cell], view.entity, side_of(view));
      for (const unsigned c : walls.choose_followers(unheld_components(entity, model.dim)))
        entity.fixed_by[c] = Demand::follows;
    }
  }

  void Skeleton::Builder::relate(const View &view, const std::bitset<max_components> is_free)
  {
    WallsAt walls(mesh.cells[view.cell], view.entity, side_of(view));
    const std::vector<unsigned> components = walls.choose_followers(is_free);
    if (components.empty())
      return;

    // The entity's own modes come first, and have one link each.
    std::vector<Link> links;
    append_links(item(view), links);
    const std::size_t n_own = links.size(), dim = model.dim, m = model.n_components;
    for (const View &part : closure_of(view))
      if (part.entity != view.entity)
        append_links(item(part), links);
    const std::vector<unsigned> &traces =
      basis(mesh.cells[view.cell].shape()).trace_modes[view.entity];
    std::map<unsigned, std::size_t> places; // of the cell's modes in the next list
    std::vector<unsigned> modes;
    for (const Link &link : links)
      if (places.try_emplace(link.row, modes.size()).second)
        modes.push_back(std::find(traces.begin(), traces.end(), link.row) - traces.begin());

    const Doubles weights = walls.relations(components, modes, n_own);
    for (std::size_t row = 0; row < n_own * components.size(); ++row)
    {
      const Link &own = links[row / components.size()];
      std::map<unsigned, double> &sum =
        relations[own.column * m + components[row % components.size()]];
      for (const Link &link : links)
        for (std::size_t d = 0, first = (row * modes.size() + places[link.row]) * dim; d < dim; ++d)
          if (std::abs(weights[first + d]) > least_weight)
            sum[link.column * m + d] += own.weight * weights[first + d] * link.weight;
    }
  }

  const Skeleton::Sum &Skeleton::Builder::resolved(const unsigned follower)
  {
    const auto [entry, is_new] = skeleton.followers.try_emplace(follower);
    if (is_new)
    {
      std::map<unsigned, double> sum;
      for (const auto &[other, weight] : relations.at(follower))
        for (const auto &[leader, factor] :
             relations.count(other) > 0 ? resolved(other) : Sum{{other, 1}})
          sum[leader] += weight * factor;
      entry->second.assign(sum.begin(), sum.end());
    }
    return entry->second;
  }

  void Skeleton::Builder::relate_followers()
  {
    for (const View &view : on_walls)
      if (const SharedEntity &entity = skeleton.entities[item(view).use.entity];
          entity.n_modes() > 0)
        relate(view, unheld_components(entity, model.dim));
    for (const auto &relation : relations)
      resolved(relation.first);
  }
} // namespace hpmin::internal
