#include "base/encoding.h"
#include "base/text.h"

#include <gtest/gtest.h>

namespace hpmin::internal
{
  namespace
  {
    std::string in_utf16(const std::u16string &units, const bool big_endian)
    {
      std::string bytes;
      for (const char16_t unit : units)
        bytes += {char(big_endian ? unit >> 8 : unit), char(big_endian ? unit : unit >> 8)};
      return bytes;
    }
  } // namespace

  TEST(Encoding, UnicodeIsReadInEachFormWithOrWithoutItsMark)
  {
    const std::u16string units = u"set a = \u00E9\u2212\U0001D462\r\nb\rc\n";
    const std::string text = "set a = \u00E9\u2212\U0001D462\nb\nc\n";
    for (const bool big_endian : {false, true})
    {
      EXPECT_EQ(decode(in_utf16(units, big_endian)), text);
      EXPECT_EQ(decode(in_utf16(u"\uFEFF" + units, big_endian)), text);
    }
    EXPECT_EQ(decode(text), text);
    EXPECT_EQ(decode("\uFEFF" + text + "\x1A"), text);
    EXPECT_EQ(decode(""), "");
  }

  TEST(Encoding, NamesAndNumbersNeedNoProseToBeReadRightly)
  {
    EXPECT_EQ(decode("au\u00DFen"), "au\u00DFen");
    EXPECT_EQ(decode("T [\xB0"
                     "C];k\n0;1\xA0"
                     "500\n"),
              "T [\u00B0C];k\n0;1\u00A0500\n");
    EXPECT_EQ(decode("\x8Cuvre \x96 \x80"), "\u0152uvre \u2013 \u20AC");
  }

  TEST(Text, TypographicSignsCountButAreKept)
  {
    const Located list{"\u00A0\u201Ca, b\u201D:\u202F1,in\u2013out\u2009"};
    const std::vector<Located> items = list.split(',');
    ASSERT_EQ(items.size(), 2U);
    EXPECT_EQ(unquoted(items[0].split(':')[0].text), "a, b");
    EXPECT_EQ(items[0].split(':')[1].text, "1");
    EXPECT_EQ(items[1].text, "in\u2013out");
    EXPECT_EQ(folded(items[1].text), folded("In-Out"));
  }

  TEST(Text, WhatIsPrintedIsValidAndSteersNoTerminal)
  {
    EXPECT_EQ(printable("\u00E9\t\x1B[0m\xC2\x9B\xFF."), "\u00E9 ?[0m??.");
    EXPECT_EQ(printable("\u2212\u2212\u2212", 2), "\u2212\u2212...");
  }
} // namespace hpmin::internal
