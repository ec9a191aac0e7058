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
           ",2,1500.25,\n,0.5,2,\n,0.5,2,\n,-1,0,", "-1|0|start\n0.5|2\n2|1'500.25", wide,
           "-1,0,\u041B\u0438\u0432\u0435 2\n0.5,2,(soft)\n2,1500.25", "-1,,0\n0.5,,2\n2,,1500.25",
           "-1\t\t0\n0.5000000\t2\n2\t\t1500.25", "1018 steel\n-1 0\n0.5 2\n2 1500.25",
           "T,20\nB,H\n-1,0\n0.5,2\n2,1500.25", "Curve\nPoints,3\n-1,0\n0.5,2\n2,1500.25"})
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
          {"0;0\n1;\n2;3", "file:2:1: this row has an empty cell in column 2"},
          {"0,1,\n1,,0.05\n2,3,", "file:2:1: this row has an empty cell in column 2"},
          {"0\t1\t\n1\t\t0.05\n2\t3\t", "file:2:1: this row has an empty cell in column 2"},
          {"0\t1\n1\t\t0.05\n2\t3", "file:2:1: this row has an empty cell in column 2"},
          {"0;1\n;2;3\n4;5", "file:2:1: this row has an empty cell in column 1"},
          {",T,k\n0,300,237\n1,400,240", "choose two after the file's name"},
          {"s,k\nO,5\n1,2\n2,3", "file:2:1: 'O' is no number"},
          {"s k\nl.5 5\n2 2\n3 3", "file:2:1: 'l.5' is no number"},
          {"s,k\n0,none\n1,2\n2,3", "file:2:1: 'none' is no number"},
          {"0,1O\n1,2\n2,3", "file:1:1: '1O' is no number"},
          {"0,nan\n1,2\n2,3", "file:1:1: 'nan' is no number"},
          {"0;0,5\n1;1.5\n2;3", "file:2:1: '1.5' is no number"},
          {"0,0\n1,2\ntotal,2", "file:3:1: 'total' is no number"},
          {"0,0\n1,2\n1,3", "file:3:1: this row has the argument of the one before"},
          {"0,0\n2,2\n1,3", "file:3:1: the argument's column must rise or fall"},
          {"B,H\n1,2", "file:1: a table needs at least two rows"},
          {"", "file:1: a table needs at least two rows"}})
      EXPECT_CONTAINS(message_of([&text = text] { parse_table(text, "H", "file"); }), message);
  }

  TEST(TableFile, ColumnsAreChosenByNumberOrName)
  {
    for (const auto &[text, choice] :
         {std::pair("237 300\n240 400\n231 600", "2, 1"),
          {",T,rho,k\n0,300,2700,237\n1,400,,240\n2,600,2640,231", "T, k"},
          {",0,1\n0,300,237\n1,400,240\n2,600,231", "2, 3"},
          {"Made by 3\n\"k, W/mK\";K;t\n237;1,5;300\n240;2,5;400\n231;3;600", "T, \"k, W/mK\""},
          {"k;K;T\n1;237;300\n2;240;400\n3;231;600\n4;;", "3, K"},
          {"# T x k\n300 1 237\n400 2 240\n600 3 231", "T, k"},
          {"name,T,k\nsteel,300,237\nsteel,400,240,rolled\nsteel,600,231", "2, 3"}})
    {
      const Table table = parse_table(text, "H", "file", Located{choice}.split(','));
      EXPECT_EQ(table.first_argument(), 300) << text;
      EXPECT_EQ(table(1, 400), 240) << text;
      EXPECT_EQ(table(1, 600), 231) << text;
    }
  }

  TEST(TableFile, AChoiceThatMayMeetTheWrongCellsIsRefused)
  {
    for (const auto &[text, choice, message] :
         {std::tuple("T,k\n0,1\n1,2", "T, c", "no line of file has each of these names once"),
          {"T,k,k\n0,1,2\n1,2,3", "T, k", "has each of these names once"},
          {"0,1\n1,2", "0, 1", "The first is 1"},
          {"0,1\n1,2", "1, 3", "file:1:1: this row has no column 3"},
          {"0 1 5\n1 6\n2 3 7", "1, 2", "file:2:1: this row does not have as many columns"},
          {"0\t1\t5\n1\t\t6\n2\t3\t7", "1, 2", "file:2:1: this row has an empty cell in column 2"},
          {"999,1\n1,000,2", "1, 2", "file:2:1: this row does not have as many columns"},
          {"T,k\n1,300,237\n2,400,240", "T, k", "file:2:1: this row does not have as many columns"},
          {"a,1,5\nb,3,6\nTotal,4,11", "2, 3", "file:3:1: this row has the sums of those above it"},
          {"T,k\nO,1\n1,2\n2,3", "T, k", "file:2:1: 'O' is no number"}})
      EXPECT_CONTAINS(message_of([&text = text, &choice = choice]
                                 { parse_table(text, "H", "file", Located{choice}.split(',')); }),
                      message);
  }
} // namespace hpmin::internal
