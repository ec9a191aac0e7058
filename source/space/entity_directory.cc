#include "space/entity_directory.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace hpmin::internal
{
  namespace
  {
    std::vector<ByteReader> readers_of(const std::vector<Bytes> &messages)
    {
      return std::vector<ByteReader>(messages.begin(), messages.end());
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
      std::vector<std::vector<std::uint64_t>> kept;
      std::vector<Bytes> messages(communicator.size());
      Doubles surplus(communicator.size()); // of the work kept over that passed to a rank
      for (Star &star : stars)
      {
        const unsigned user = star.last_user;
        const bool keep = user == communicator.rank() || surplus[user] <= 0;
        surplus[user] += (keep ? 1 : -1) * std::pow(double(star.unknowns.size()), 2);
        if (keep)
          kept.push_back(std::move(star.unknowns));
        else
          put_sequence(messages[user], star.unknowns);
      }
      for (const Bytes &message : communicator.exchange(std::move(messages)))
        for (ByteReader reader(message); !reader.at_end();)
          kept.push_back(reader.get_sequence<std::vector<std::uint64_t>>());
      return kept;
    }
  } // namespace

  void SharedEntity::merge(const SharedEntity &other)
  {
    degrees = lower_of(degrees, other.degrees);
    for (unsigned c = 0; c < max_components; ++c)
      fixed_by[c] = std::min(fixed_by[c], other.fixed_by[c]);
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
    std::vector<Bytes> requests(communicator.size());
    for (const SharedEntity &entity : entities)
    {
      owners.push_back(owner(entity.key[0]));
      put(requests[owners.back()], entity);
    }
    receive(communicator.exchange(std::move(requests)));

    std::uint64_t n_unknowns = 0;
    for (SharedEntity &entity : owned_entities)
      entity.first_unknown =
        std::exchange(n_unknowns, n_unknowns + entity.n_unknowns(n_components));
    const std::uint64_t offset = communicator.sum_before(n_unknowns);
    for (SharedEntity &entity : owned_entities)
      entity.first_unknown += offset;

    std::vector<Bytes> replies(communicator.size());
    for (unsigned r = 0; r < replies.size(); ++r)
      for (const unsigned e : asked_for[r])
        put(replies[r], owned_entities[e]);
    replies = communicator.exchange(std::move(replies));
    std::vector<ByteReader> readers = readers_of(replies);
    for (unsigned e = 0; e < entities.size(); ++e)
      readers[owners[e]].read(entities[e]);
  }

  unsigned EntityDirectory::owner(const std::uint64_t vertex) const
  {
    return std::upper_bound(vertex_ends.begin(), vertex_ends.end(), vertex) - vertex_ends.begin();
  }

  std::vector<std::vector<std::uint64_t>> EntityDirectory::stars(const unsigned n_components) const
  {
    std::vector<unsigned> last_users(owned_entities.size());
    for (unsigned r = 0; r < asked_for.size(); ++r)
      for (const unsigned e : asked_for[r])
        last_users[e] = r;

    std::vector<Bytes> messages(communicator.size());
    for (unsigned e = 0; e < owned_entities.size(); ++e)
    {
      const SharedEntity &entity = owned_entities[e];
      for (unsigned v = 0, n = entity.n_unknowns(n_components);
           n > 0 && v < n_modes(entity.shape, 1); ++v)
        put(messages[owner(entity.key[v])], entity.key[v], last_users[e], entity.first_unknown, n);
    }

    std::vector<Star> owned_stars;
    std::unordered_map<std::uint64_t, unsigned> star_of;
    for (const Bytes &message : communicator.exchange(std::move(messages)))
      for (ByteReader reader(message); !reader.at_end();)
      {
        const unsigned s =
          star_of.try_emplace(reader.get<std::uint64_t>(), owned_stars.size()).first->second;
        owned_stars.resize(star_of.size());
        Star &star = owned_stars[s];
        star.last_user = std::max(star.last_user, reader.get<unsigned>());
        auto unknown = reader.get<std::uint64_t>();
        for (auto n = reader.get<unsigned>(); n > 0; --n)
          star.unknowns.push_back(unknown++);
      }
    return deal_out(std::move(owned_stars), communicator);
  }

  void EntityDirectory::receive(const std::vector<Bytes> &requests)
  {
    std::unordered_map<SharedEntity::Key, unsigned, SharedEntity::KeyHash> index;
    index.reserve(owners.size());
    owned_entities.reserve(owners.size());
    for (unsigned r = 0; r < requests.size(); ++r)
      for (ByteReader reader(requests[r]); !reader.at_end();)
      {
        const auto entity = reader.get<SharedEntity>();
        const auto [entry, is_new] = index.try_emplace(entity.key, owned_entities.size());
        if (is_new)
          owned_entities.push_back(entity);
        owned_entities[entry->second].merge(entity);
        asked_for[r].push_back(entry->second);
      }
  }

  void EntityDirectory::sum(const std::vector<SharedEntity> &entities, Doubles &values,
                            const unsigned width) const
  {
    if (communicator.size() == 1)
      return;
    std::vector<Bytes> messages(communicator.size());
    auto value = values.begin();
    for (unsigned e = 0; e < entities.size(); ++e)
      for (unsigned i = entities[e].n_modes() * width; i > 0; --i)
        put(messages[owners[e]], *value++);
    messages = communicator.exchange(std::move(messages));

    std::vector<std::size_t> starts = {0};
    for (const SharedEntity &entity : owned_entities)
      starts.push_back(starts.back() + std::size_t(entity.n_modes()) * width);
    Doubles sums(starts.back());
    std::vector<ByteReader> readers = readers_of(messages);
    std::vector<Bytes> replies(communicator.size());
    for (unsigned r = 0; r < replies.size(); ++r)
      for (const unsigned e : asked_for[r])
        for (std::size_t i = starts[e]; i < starts[e + 1]; ++i)
          sums[i] += readers[r].get<double>();
    for (unsigned r = 0; r < replies.size(); ++r)
      for (const unsigned e : asked_for[r])
        for (std::size_t i = starts[e]; i < starts[e + 1]; ++i)
          put(replies[r], sums[i]);

    replies = communicator.exchange(std::move(replies));
    readers = readers_of(replies);
    value = values.begin();
    for (unsigned e = 0; e < entities.size(); ++e)
      for (unsigned i = entities[e].n_modes() * width; i > 0; --i)
        readers[owners[e]].read(*value++);
  }
} // namespace hpmin::internal
