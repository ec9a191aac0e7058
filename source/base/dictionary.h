#pragma once

#include "base/communicator.h"

#include <unordered_map>

namespace hpmin::internal
{
  /// A map from strings to bytes, spread over the ranks by a hash. Its functions are collective.
  class Dictionary
  {
  public:
    using Entries = std::unordered_map<std::string, Bytes>;

    /// If several ranks have a key, the highest of them gives the value.
    Dictionary(const Entries &mine, const Communicator &communicator);

    /// Keys that are absent give empty values.
    std::vector<Bytes> find(const std::vector<std::string> &keys) const;

  private:
    std::size_t owner(const std::string &key) const
    {
      return stable_hash(key) % communicator.size();
    }

    Communicator communicator;
    Entries entries;
  };
} // namespace hpmin::internal
