#include "../applications/hpmin/cores.h"

#include <gtest/gtest.h>

namespace hpmin::program
{
  TEST(Program, SharesOutTheCoresThatRanksAreBoundTo)
  {
    EXPECT_EQ(share_of_cores({{4, 5, 6}}, 0), 3U);
    EXPECT_EQ(share_of_cores({{0}, {1}}, 1), 1U);
    EXPECT_EQ(share_of_cores({{0, 1, 2, 3}, {4, 5}}, 0), 4U);
    EXPECT_EQ(share_of_cores({{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 2, 3}}, 2), 2U);
    EXPECT_EQ(share_of_cores(std::vector(3, std::vector{0U, 1U, 2U, 3U, 4U, 5U}), 1), 2U);
    EXPECT_EQ(share_of_cores(std::vector(3, std::vector{0U, 1U}), 1), 1U);
  }
} // namespace hpmin::program
