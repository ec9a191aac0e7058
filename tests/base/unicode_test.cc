#include "base/unicode.h"

#include <gtest/gtest.h>

namespace hpmin::internal
{
  TEST(Unicode, EveryCharacterSurvivesTheRoundTrip)
  {
    for (char32_t code = 0; code <= 0x10FFFF; code = code == 0xD7FF ? 0xE000 : code + 1)
    {
      std::string text;
      append_character(text, code);
      std::string_view rest = text;
      ASSERT_EQ(take_character(rest), code);
      ASSERT_TRUE(rest.empty());
    }
  }

  TEST(Unicode, AgreesWithTheCompiler)
  {
    const std::u16string units = u"a\u00E9\u2212\U0001D462z";
    std::string big_endian;
    for (const char16_t unit : units)
      big_endian += {char(unit >> 8), char(unit)};
    EXPECT_EQ(from_utf16(big_endian, true), "a\u00E9\u2212\U0001D462z");
    EXPECT_EQ(from_utf16(big_endian.erase(6, 2), true), "a\u00E9\u2212z");
  }

  TEST(Unicode, RefusesWhatIsNotTheShortestFormOfACharacter)
  {
    for (const char *const text :
         {"\xE9t\xE9", "\x80", "\xC0\xAF", "\xE2\x88", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xFF"})
      EXPECT_FALSE(is_utf8(text)) << testing::PrintToString(text);
  }
} // namespace hpmin::internal
