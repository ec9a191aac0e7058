#pragma once

// The files that a problem file names.

#include "energy/table.h"
#include "input/parameters.h"

#include <memory>

namespace hpmin::internal
{
  /// The file that a setting names, relative to `directory`. `kind` is what messages call it.
  std::filesystem::path find_file(const Located &value, const std::filesystem::path &directory,
                                  const char *kind);

  struct NamedTable
  {
    Located name;
    std::shared_ptr<const Table> table;
    std::string path;       ///< absolute
    std::uint64_t checksum; ///< of its file
    std::string columns;    ///< such as "[2, 1]", if they were chosen
  };

  /// Reads those of the key Tables, and makes their paths in it absolute.
  std::vector<NamedTable> read_tables(Parameters &parameters,
                                      const std::filesystem::path &directory);
} // namespace hpmin::internal
