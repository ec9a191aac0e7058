#pragma once

// The memory and the cores that this process may use.

#include "base/communicator.h"

#include <filesystem>
#include <map>
#include <optional>

namespace hpmin::internal
{
  double peak_megabytes();

  /// What is left of a resource on the node and in each of a process's control groups, by a name
  /// for them. Batch systems and containers set their limits on such groups.
  using Supplies = std::map<std::string, double>;

  /// In bytes, with swap. Linux grants more than that, and then kills the process without a word.
  /// `root` holds proc and sys.
  Supplies free_memory(const std::filesystem::path &root = "/");

  /// The cores' worth of time that control groups allow.
  Supplies processor_quotas(const std::filesystem::path &root = "/");

  /// Collective. For each of this rank's supplies, the demands of all ranks that draw on it.
  std::map<std::string, double> total_demands(const Supplies &supplies, double demand,
                                              const Communicator &communicator);

  /// Collective. If the ranks need more bytes than they can get, a phrase that says so.
  std::optional<std::string> lack_of_memory(double bytes, const Communicator &communicator = {});

  /// How many threads a rank should run, given the cores that each rank of its node is bound to.
  /// A core counts for as much as it is this rank's alone.
  unsigned share_of_cores(const std::vector<unsigned> &own,
                          const std::vector<std::vector<unsigned>> &bindings);

  /// Collective. The same for this process, within its share of the quotas.
  unsigned share_of_cores(const Communicator &communicator,
                          const std::filesystem::path &root = "/");
} // namespace hpmin::internal
