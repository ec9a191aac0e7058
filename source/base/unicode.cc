#include "base/unicode.h"

#include <array>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    /// By the number of bytes that follow the first: its leading bits, and the least code.
    constexpr std::array<unsigned, 4> marks = {0x00, 0xC0, 0xE0, 0xF0};
    constexpr std::array<char32_t, 4> least = {0, 0x80, 0x800, 0x10000};

    constexpr char32_t high_surrogates = 0xD800, low_surrogates = 0xDC00;

    bool is_surrogate(const char32_t code)
    {
      return code >= high_surrogates && code < low_surrogates + 0x400;
    }
  } // namespace

  void append_character(std::string &text, const char32_t code)
  {
    unsigned n = (code >= least[1]) + (code >= least[2]) + (code >= least[3]);
    text += char(marks[n] | code >> 6 * n);
    while (n-- > 0)
      text += char(0x80 | (code >> 6 * n & 0x3F));
  }

  std::optional<char32_t> take_character(std::string_view &text)
  {
    const auto first = static_cast<unsigned char>(text[0]);
    text.remove_prefix(1);
    const unsigned n = (first >= marks[1]) + (first >= marks[2]) + (first >= marks[3]);
    if (n > text.size() || (n == 0 && first >= least[1]))
      return std::nullopt;
    char32_t code = first - marks[n];
    for (const unsigned char byte : text.substr(0, n))
    {
      if ((byte & 0xC0) != 0x80)
        return std::nullopt;
      code = code << 6 | (byte & 0x3F);
    }
    if (code < least[n] || code > 0x10FFFF || is_surrogate(code))
      return std::nullopt;
    text.remove_prefix(n);
    return code;
  }

  bool is_utf8(std::string_view text)
  {
    while (!text.empty())
      if (!take_character(text))
        return false;
    return true;
  }

  std::string from_utf16(const std::string_view bytes, const bool big_endian)
  {
    std::string text;
    char32_t previous = 0;
    for (std::size_t i = 0; i + 1 < bytes.size(); i += 2)
    {
      const char32_t unit = static_cast<unsigned char>(bytes[i + !big_endian]) << 8 |
                            static_cast<unsigned char>(bytes[i + big_endian]);
      const char32_t high = std::exchange(previous, unit);
      if (!is_surrogate(unit))
        append_character(text, unit);
      else if (is_surrogate(high) && high < low_surrogates && unit >= low_surrogates)
        append_character(text, least[3] + ((high - high_surrogates) << 10) + unit - low_surrogates);
    }
    return text;
  }
} // namespace hpmin::internal
