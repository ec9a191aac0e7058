#include "linear/block_layout.h"

#include "base/threads.h"
#include "element/tensor.h"

namespace hpmin::internal
{
  Places::Places(const Epetra_Map &owned)
    : n_owned(owned.NumMyElements()), first(n_owned > 0 ? owned.MinMyGID() : 0)
  {
  }

  int Places::add(const int global)
  {
    if (owns(global))
      return global - first;
    const auto [entry, is_new] = of_others.try_emplace(global, size());
    if (is_new)
      others.push_back(global);
    return entry->second;
  }

  int Places::at(const int global) const
  {
    return owns(global) ? global - first : of_others.at(global);
  }

  int Places::global(const int place) const
  {
    return place < n_owned ? first + place : others[place - n_owned];
  }

  BlockLayout::BlockLayout(const Epetra_Map &owned, std::vector<std::vector<int>> lists)
    : owned(owned), places(owned), blocks(std::move(lists))
  {
    for (std::vector<int> &block : blocks)
    {
      for (int &unknown : block)
        unknown = places.add(unknown);
      starts.push_back(starts.back() + block.size());
    }
    const std::vector<int> &foreign = places.foreign();
    importer.emplace(Epetra_Map(-1, int(foreign.size()), foreign.data(), 0, owned.Comm()), owned);
  }

  Doubles BlockLayout::spread(Doubles vector) const
  {
    Doubles foreign(places.foreign().size());
    view(importer->TargetMap(), foreign).Import(view(owned, vector), *importer, Insert);
    vector.insert(vector.end(), foreign.begin(), foreign.end());
    return vector;
  }

  Doubles BlockLayout::collect(Doubles values) const
  {
    const Doubles foreign(values.begin() + owned.NumMyElements(), values.end());
    values.resize(owned.NumMyElements());
    view(owned, values).Export(view(importer->TargetMap(), foreign), *importer, Add);
    return values;
  }

  Doubles
  BlockLayout::sum(const Doubles &vector,
                   const std::function<void(std::size_t, const double *, double *)> &work) const
  {
    const Doubles values = spread(vector);
    Doubles results(starts.back()), sums(values.size());
    constexpr std::size_t batch = 16; // one block is too little work to hand to a thread
    parallel_for((blocks.size() + batch - 1) / batch,
                 [&](const std::size_t k)
                 {
                   for (std::size_t b = k * batch; b < std::min(blocks.size(), (k + 1) * batch);
                        ++b)
                   {
                     double *const local = scratch(blocks[b].size());
                     for (std::size_t i = 0; i < blocks[b].size(); ++i)
                       local[i] = values[blocks[b][i]];
                     work(b, local, results.data() + starts[b]);
                   }
                 });
    auto result = results.begin();
    for (const std::vector<int> &block : blocks)
      for (const int place : block)
        sums[place] += *result++;
    return collect(std::move(sums));
  }

  std::multimap<int, unsigned> BlockLayout::borrowers(const Communicator &communicator) const
  {
    const std::vector<int> &foreign = places.foreign();
    std::vector<int> owners(foreign.size()), their_places(foreign.size());
    owned.RemoteIDList(int(foreign.size()), foreign.data(), owners.data(), their_places.data());
    std::vector<std::vector<int>> lists(communicator.size());
    for (std::size_t i = 0; i < foreign.size(); ++i)
      lists[owners[i]].push_back(their_places[i]);
    lists = communicator.exchange(std::move(lists));

    std::multimap<int, unsigned> ranks;
    for (unsigned r = 0; r < lists.size(); ++r)
      for (const int place : lists[r])
        ranks.emplace(place, r);
    return ranks;
  }

  std::multimap<int, unsigned> BlockLayout::who_wants(const BlockLayout &wanted,
                                                      const Communicator &communicator) const
  {
    // The owner of an unknown knows both sides, and tells the one of the other.
    std::multimap<int, unsigned> ranks = wanted.borrowers(communicator);
    std::vector<std::vector<std::pair<int, unsigned>>> lists(communicator.size());
    for (const auto &[place, user] : borrowers(communicator))
    {
      lists[user].emplace_back(places.global(place), communicator.rank());
      for (auto [entry, end] = ranks.equal_range(place); entry != end; ++entry)
        if (entry->second != user)
          lists[user].emplace_back(places.global(place), entry->second);
    }
    for (const auto &list : communicator.exchange(std::move(lists)))
      for (const auto &[unknown, rank] : list)
        ranks.emplace(places.at(unknown), rank);
    return ranks;
  }
} // namespace hpmin::internal
