#include "strategy/candidates.h"
#include "support/fixtures.h"

#include <set>

namespace hpmin::internal
{
  TEST(Candidates, TheirNumbersFollowTheCountingFormulas)
  {
    const std::map<Shape, std::vector<std::size_t>> counts = {
      {Shape::interval, {1, 2, 3, 4, 5, 6, 7, 8, 9, 10}},
      {Shape::triangle, {2, 6, 16, 20, 25, 52, 58, 110, 125, 122}},
      {Shape::quadrilateral, {1, 4, 15, 8, 15, 24, 27, 60, 71, 80}}};
    for (const auto &[shape, expected] : counts)
      for (unsigned p = 1; p <= expected.size(); ++p)
        EXPECT_EQ(equal_cost_splits(shape, p).size(), expected[p - 1])
          << unsigned(shape) << ' ' << p;
  }

  TEST(Candidates, SamplesAreDistinctAffordableAndRepeatable)
  {
    for (const Shape shape : {Shape::triangle, Shape::quadrilateral, Shape::hexahedron})
    {
      std::mt19937_64 first(7), second(7);
      const std::vector<Refinement> samples = sample_splits(shape, 5, 10, first),
                                    again = sample_splits(shape, 5, 10, second);
      std::set<std::array<std::uint8_t, 8>> distinct;
      for (unsigned i = 0; i < samples.size(); ++i)
      {
        distinct.insert(samples[i].degrees);
        EXPECT_EQ(samples[i].degrees, again[i].degrees);
        EXPECT_LE(count_dofs(shape, samples[i]), n_modes(shape, 6));
        EXPECT_GT(count_dofs(shape, samples[i]), n_modes(shape, 5));
      }
      EXPECT_EQ(distinct.size(), 10);
    }
  }
} // namespace hpmin::internal
