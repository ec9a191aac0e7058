#pragma once

// Binary files of blocks, each after its length and its checksum. doc/checkpoints.md has the
// layout.

#include "base/bytes.h"

#include <filesystem>
#include <fstream>

namespace hpmin::internal
{
  /// Readers share out whole blocks, so these are kept small.
  constexpr std::size_t block_size = 1 << 20;

  /// The start of a file. `kind` is what it holds, such as "checkpoint".
  Bytes block_file_start(const std::string &kind, std::uint32_t format);

  void put_block(Bytes &file, const Bytes &content);

  /// Its InputErrors have a clause for their message.
  class BlockReader
  {
  public:
    BlockReader(const std::filesystem::path &path, const std::string &kind,
                std::uint32_t latest_format);

    bool at_end() const { return n_left == 0; }

    /// The next block, or if it is not wanted, nothing.
    Bytes next(bool wanted = true);

    std::uint32_t format;

  private:
    Bytes take(std::uint64_t n, bool wanted = true);

    std::ifstream file;
    std::uint64_t n_left;
  };
} // namespace hpmin::internal
