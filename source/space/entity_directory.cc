#include "space/entity_directory.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace hpmin::internal
{
  namespace
  {
    template <typename T>
    T take_last(std::vector<T> &list)
    {
      const T last = list.back();
      list.pop_back();
      return last;
    }

    struct Star
    {
      std::vector<std::uint64_t> unknowns;
      unsigned last_user = 0; ///< the highest rank that uses some of them
    };

    /// The lower of two ranks owns all vertices on their border, so it passes half of that work on.
    std::vector<std::vector<std::uint64_t>> deal_out(std::vector<Star> stars,
                                                     const Communicator &communicator)
    {
      std::vector<std::vector<std::vector<std::uint64_t>>> lists(communicator.size());
      Doubles surplus(communicator.size()); // of the work kept over that passed to a rank
      for (auto &[unknowns, user] : stars)
      {
        const bool keep = surplus[user] <= 0;
        surplus[user] += (keep ? 1 : -1) * std::pow(double(unknowns.size()), 2);
        lists[keep ? communicator.rank() : user].push_back(std::move(unknowns));
      }
      std::vector<std::vector<std::uint64_t>> kept;
      for (auto &list : communicator.exchange(std::move(lists)))
        std::move(list.begin(), list.end(), std::back_inserter(kept));
      return kept;
    }
  } // namespace

  bool Demand::merge(const Demand &other)
  {
    const Demand before = *this;
    degrees = lower_of(degrees, other.degrees);
    family.full_degree = std::min(family.full_degree, other.family.full_degree);
    for (unsigned c = 0; c < max_components; ++c)
      fixed_by[c] = std::min(fixed_by[c], other.fixed_by[c]);
    return degrees != before.degrees || fixed_by != before.fixed_by ||
           family.full_degree != before.family.full_degree;
  }

  unsigned SharedEntity::n_unknowns(const unsigned n_components) const
  {
    return n_modes() * std::count(fixed_by.begin(), fixed_by.begin() + n_components, free);
  }

  EntityDirectory::EntityDirectory(std::vector<SharedEntity> &entities, const LocalMesh &mesh,
                                   const unsigned n_components, const Communicator &communicator)
    : communicator(communicator), vertex_ends(mesh.global_vertex_ends),
      asked_for(communicator.size())
  {
    std::vector<std::vector<SharedEntity>> lists(communicator.size());
    for (const SharedEntity &entity : entities)
      lists[owner(entity.key[0])].push_back(entity);
    lists = communicator.exchange(std::move(lists));
    std::unordered_map<SharedEntity::Key, unsigned, SharedEntity::KeyHash> index(entities.size());
    for (unsigned r = 0; r < lists.size(); ++r)
      for (const SharedEntity &entity : std::exchange(lists[r], {}))
      {
        const auto [entry, is_new] = index.try_emplace(entity.key, owned_entities.size());
        if (is_new)
          owned_entities.push_back(entity);
        owned_entities[entry->second].merge(entity);
        asked_for[r].push_back(entry->second);
      }

    std::uint64_t n_unknowns = 0;
    for (SharedEntity &entity : owned_entities)
      entity.first_unknown =
        std::exchange(n_unknowns, n_unknowns + entity.n_unknowns(n_components));
    const std::uint64_t offset = communicator.sum_before(n_unknowns);
    for (SharedEntity &entity : owned_entities)
      entity.first_unknown += offset;

    for (unsigned r = 0; r < lists.size(); ++r)
      for (const unsigned e : asked_for[r])
        lists[r].push_back(owned_entities[e]);
    lists = communicator.exchange(std::move(lists));
    for (auto entity = entities.rbegin(); entity != entities.rend(); ++entity)
      *entity = take_last(lists[owner(entity->key[0])]);
  }

  unsigned EntityDirectory::owner(const std::uint64_t vertex) const
  {
    return std::upper_bound(vertex_ends.begin(), vertex_ends.end(), vertex) - vertex_ends.begin();
  }

  std::vector<std::vector<std::uint64_t>> EntityDirectory::stars(const unsigned n_components,
                                                                 const unsigned top_degree) const
  {
    std::vector<unsigned> last_users(owned_entities.size());
    for (unsigned r = 0; r < asked_for.size(); ++r)
      for (const unsigned e : asked_for[r])
        last_users[e] = r;

    // The ends of an edge, or a vertex twice.
    using Centre = std::pair<std::uint64_t, std::uint64_t>;
    std::vector<std::vector<std::pair<Centre, std::array<std::uint64_t, 3>>>> lists(
      communicator.size());
    for (unsigned e = 0; e < owned_entities.size(); ++e)
    {
      const SharedEntity &entity = owned_entities[e];
      const unsigned n = entity.n_unknowns(n_components),
                     n_vertices = n > 0 ? n_modes(entity.shape, 1) : 0;
      const unsigned n_low =
        n > 0 ? std::min(n, n / entity.n_modes() * n_interior_modes(entity.shape, top_degree)) : 0;
      for (unsigned a = 0; a < n_vertices; ++a)
        for (unsigned b = a; b < (n_low < n ? n_vertices : a + 1); ++b)
          lists[owner(entity.key[a])].push_back(
            {{entity.key[a], entity.key[b]},
             {last_users[e], entity.first_unknown, a == b ? n_low : n}});
    }

    std::vector<Star> owned_stars;
    std::unordered_map<Centre, unsigned, boost::hash<Centre>> star_of;
    for (const auto &list : communicator.exchange(std::move(lists)))
      for (const auto &[centre, part] : list)
      {
        const auto [user, first, n] = part;
        const unsigned s = star_of.try_emplace(centre, owned_stars.size()).first->second;
        owned_stars.resize(star_of.size());
        owned_stars[s].last_user = std::max<unsigned>(owned_stars[s].last_user, user);
        for (std::uint64_t i = 0; i < n; ++i)
          owned_stars[s].unknowns.push_back(first + i);
      }
    return deal_out(std::move(owned_stars), communicator);
  }

  void EntityDirectory::sum(const std::vector<SharedEntity> &entities, Doubles &values,
                            const unsigned width) const
  {
    if (communicator.size() == 1)
      return;
    std::vector<std::vector<Doubles>> lists(communicator.size());
    auto value = values.begin();
    for (const SharedEntity &entity : entities)
      value += long(lists[owner(entity.key[0])]
                      .emplace_back(value, value + long(entity.n_modes()) * width)
                      .size());
    lists = communicator.exchange(std::move(lists));

    std::vector<Doubles> sums(owned_entities.size());
    for (unsigned r = 0; r < lists.size(); ++r)
      for (std::size_t i = 0; i < lists[r].size(); ++i)
      {
        Doubles &total = sums[asked_for[r][i]];
        total.resize(lists[r][i].size());
        add_scaled(total.data(), 1, lists[r][i].data(), total.size());
      }
    for (unsigned r = 0; r < lists.size(); ++r)
      for (std::size_t i = 0; i < lists[r].size(); ++i)
        lists[r][i] = sums[asked_for[r][i]];

    lists = communicator.exchange(std::move(lists));
    for (auto entity = entities.rbegin(); entity != entities.rend(); ++entity)
    {
      const Doubles total = take_last(lists[owner(entity->key[0])]);
      value = std::copy_backward(total.begin(), total.end(), value);
    }
  }
} // namespace hpmin::internal
