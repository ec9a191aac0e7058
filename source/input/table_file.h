#pragma once

#include "base/text.h"
#include "energy/table.h"

#include <string_view>

namespace hpmin::internal
{
  constexpr std::size_t max_table_file_size = std::size_t(16) << 20;

  /// Reads two columns of numbers. Every common separator and decimal mark is tried, and those that
  /// fit the whole file must agree. `origin` is the name of the file in messages. `columns` has the
  /// numbers or names of the two, or nothing.
  Table parse_table(std::string_view bytes, const std::string &name, const std::string &origin,
                    const std::vector<Located> &columns = {});
} // namespace hpmin::internal
