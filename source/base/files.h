#pragma once

#include "base/communicator.h"

#include <filesystem>

namespace hpmin::internal
{
  /**
   * Collective. Writes the ranks' parts one after another. The file appears whole or not at all,
   * and with `durable` that holds after a power cut too. Rank 0 alone writes, because NFS clients
   * that write to the same page of a file undo each other's changes.
   */
  void write_file(const std::filesystem::path &path, std::string_view part,
                  const Communicator &communicator = {}, bool durable = false);
} // namespace hpmin::internal
