#include "input/table_file.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  TEST(TableFile, IsReadAsPeopleSaveIt)
  {
    std::string wide = "\xFF\xFE";
    for (const char c : std::string("B\tH\r\n-1\t0\r\n0,5\t2\r\n2\t1500,25\r\n"))
      wide += {c, '\0'};
    for (const std::string &text : std::vector<std::string>{
           "-1,0\n0.5,2\n2,1500.25", "\xEF\xBB\xBF-1, 0\r\n.5, +2\r\n2, 1.50025E+03\r\n",
           "sep=;\n1018 steel\nB in \xB5T;H\n\n-1;0\n;\n0,5;2\n2;1.500,25\n;;\n",
           "\"B\",\"H\"\r\"-1\",\"0\"\r\"0,5\",\"2\"\r\"2\",\"1500,25\"",
           "-1,0\n0.5,2\n2,\"1,500.25\"\n", "\u22121;0\n0,5;2\n2;1\u00A0500,25",
           "# made up\n  -1   0 # start\n\t0.5\t2\n% end\n 2  1.50025D3", "-1 0\n0,5 2\n2 1500,25",
           ",2,1500.25,\n,0.5,2,\n,0.5,2,\n,-1,0,", "-1|0|start\n0.5|2\n2|1'500.25", wide})
    {
      const Table table = parse_table(text, "H", "file");
      EXPECT_EQ(table.first_argument(), -1) << text;
      EXPECT_EQ(table(1, 0.5), 2) << text;
      EXPECT_EQ(table(1, 2), 1500.25) << text;
    }
    EXPECT_EQ(parse_table("1.000 2.500\n2.000 3.125", "H", "file")(1, 2), 3.125);
  }

  TEST(TableFile, WhatIsWrongOrAmbiguousIsNamedWithItsLine)
  {
    for (const auto &[text, message] :
         {std::pair("x;y\n0;0\n1;1,500", "file:3:1: this row is ambiguous"),
          {"0,0\n0,5,1,5", "file:2:1: this row does not have two columns"},
          {"0;0\n1;\n2;3", "file:2:1: this row does not have two columns"},
          {"0,1O\n1,2\n2,3", "file:1:1: '1O' is no number"},
          {"0,nan\n1,2\n2,3", "file:1:1: 'nan' is no number"},
          {"0;0,5\n1;1.5\n2;3", "file:2:1: '1.5' is no number"},
          {"0,0\n1,2\ntotal,2", "file:3:1: 'total' is no number"},
          {"0,0\n1,2\n1,3", "file:3:1: this row has the argument of the one before"},
          {"0,0\n2,2\n1,3", "file:3:1: the first column must rise or fall"},
          {"B,H\n1,2", "file:1: a table needs at least two rows"},
          {"", "file:1: a table needs at least two rows"}})
      EXPECT_CONTAINS(message_of([&text = text] { parse_table(text, "H", "file"); }), message);
  }
} // namespace hpmin::internal
