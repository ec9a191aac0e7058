#include "strategy/best_splits.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    /// Four quadrilaterals with random energies in their modes.
    struct RandomChildren
    {
      explicit RandomChildren(Random &random)
      {
        const ModeSet &largest = range.family(range.shape, 6);
        for (unsigned child = 0; child < 4; ++child)
        {
          Doubles energies(largest.modes.size());
          for (std::size_t m = 0; m < energies.size(); ++m)
            energies[m] = std::exp(-uniform(random, 0, double(m)));
          errors.emplace_back(largest, std::move(energies), 0);
        }
      }

      std::vector<Candidate> first_splits(const std::size_t most) const
      {
        std::vector<Candidate> splits;
        visit_best_splits(3, errors, range, 0,
                          [&](const Candidate &split)
                          {
                            splits.push_back(split);
                            return splits.size() < most;
                          });
        return splits;
      }

      const DegreeRange range{ModeFamily{1}, Shape::quadrilateral, {1, 1}, {5, 4}, true};
      std::vector<ModeErrors> errors;
    };
  } // namespace

  // The contest stops early, as it knows that no later split beats the last one's error.
  TEST(BestSplits, TheyRiseInCostAndFallInErrorUpToTheHighestDegrees)
  {
    Random random(1);
    for (unsigned trial = 0; trial < 50; ++trial)
    {
      const RandomChildren children(random);
      const std::vector<Candidate> splits = children.first_splits(1000);
      for (std::size_t i = 1; i < splits.size(); ++i)
      {
        EXPECT_GT(splits[i].cost, splits[i - 1].cost);
        EXPECT_LE(splits[i].error, splits[i - 1].error * (1 + 1e-14));
      }
      const DegreeRange &range = children.range;
      for (unsigned child = 0; child < 4; ++child)
      {
        EXPECT_EQ(splits.front().refinement.of(child, range.shape), range.lowest);
        EXPECT_EQ(splits.back().refinement.of(child, range.shape), range.highest);
      }
      EXPECT_EQ(children.first_splits(3).size(), 3U);
    }
  }
} // namespace hpmin::internal
