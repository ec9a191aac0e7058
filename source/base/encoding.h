#pragma once

#include <string>
#include <string_view>

namespace hpmin::internal
{
  /// The text of a file in Unicode or Windows-1252: as UTF-8, without marks at its ends, and with a
  /// line feed for every line end.
  std::string decode(std::string_view bytes);
} // namespace hpmin::internal
