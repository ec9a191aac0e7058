#pragma once

#include "base/communicator.h"

#include <optional>
#include <unordered_map>

namespace hpmin::internal
{
  /// A map that is spread over the ranks by a hash of its keys. Its functions are collective.
  template <typename Key, typename Value>
  class Dictionary
  {
  public:
    using Entries = std::vector<std::pair<Key, Value>>;

    /// If several ranks have a key, the highest of them gives the value.
    Dictionary(Entries mine, const Communicator &communicator) : communicator(communicator)
    {
      std::vector<Entries> lists(communicator.size());
      for (auto &entry : mine)
        lists[owner(entry.first)].push_back(std::move(entry));
      for (Entries &list : communicator.exchange(std::move(lists)))
        for (auto &[key, value] : list)
          entries[key] = std::move(value);
    }

    /// The entries of those keys that have one, in any order.
    Entries find(const std::vector<Key> &keys) const
    {
      std::vector<std::vector<Key>> questions(communicator.size());
      for (const Key &key : keys)
        questions[owner(key)].push_back(key);
      questions = communicator.exchange(std::move(questions));
      std::vector<Entries> answers(communicator.size());
      for (unsigned r = 0; r < questions.size(); ++r)
        for (const Key &key : questions[r])
          if (const auto entry = entries.find(key); entry != entries.end())
            answers[r].push_back(*entry);
      Entries found;
      for (Entries &list : communicator.exchange(std::move(answers)))
        std::move(list.begin(), list.end(), std::back_inserter(found));
      return found;
    }

  private:
    std::size_t owner(const Key &key) const
    {
      return stable_hash(to_bytes(key)) % communicator.size();
    }

    Communicator communicator;
    std::unordered_map<Key, Value> entries;
  };
} // namespace hpmin::internal
