#pragma once

// The memory that this process may use.

#include "base/communicator.h"

#include <filesystem>
#include <optional>

namespace hpmin::internal
{
  double peak_megabytes();

  /// An upper bound on the bytes that this process can still get, from the free memory and swap,
  /// and from the limits of its control group, as a batch system or a container sets them. Linux
  /// grants more than that, and then kills the process without a word. `root` holds proc and sys.
  double available_bytes(const std::filesystem::path &root = "/");

  /// Collective. If some rank needs more bytes than it can get, a phrase that says so.
  std::optional<std::string> lack_of_memory(double bytes, const Communicator &communicator = {});
} // namespace hpmin::internal
