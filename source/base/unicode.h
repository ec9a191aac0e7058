#pragma once

// UTF-8. Boost.Locale would do, but the Boost that deal.II bundles up to 9.5 lacks it.

#include <optional>
#include <string>
#include <string_view>

namespace hpmin::internal
{
  void append_character(std::string &text, char32_t code);

  /// Removes the first character from a text that is not empty. If the text does not start with
  /// valid UTF-8, this removes one byte and returns nothing.
  std::optional<char32_t> take_character(std::string_view &text);

  bool is_utf8(std::string_view text);

  /// Surrogates without a partner are dropped.
  std::string from_utf16(std::string_view bytes, bool big_endian);
} // namespace hpmin::internal
