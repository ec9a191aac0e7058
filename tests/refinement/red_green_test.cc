#include "refinement/red_green.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    RedGreenForest unit_square()
    {
      return {
        {{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}}, {{{0, 1, 3}, {}}, {{0, 3, 2}, {}}}, {}},
        [](const Position &a, const Position &b, double, unsigned) -> Position {
          return {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, 0};
        },
        1};
    }

    /// Checks that the triangles tile the square without hanging vertices, and returns the smallest
    /// angle in degrees.
    double check(const RedGreenForest::Mesh &mesh)
    {
      double area = 0, smallest = 180, open_length = 0;
      std::map<RedGreenForest::Edge, unsigned> n_uses;
      for (const RedGreenForest::Triangle &triangle : mesh.triangles)
        for (unsigned v = 0; v < 3; ++v)
        {
          const Position &a = mesh.vertices[triangle.vertices[v]],
                         &b = mesh.vertices[triangle.vertices[(v + 1) % 3]],
                         &c = mesh.vertices[triangle.vertices[(v + 2) % 3]];
          const double cross = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
          area += cross / 6;
          smallest = std::min(smallest, std::atan2(cross, (b[0] - a[0]) * (c[0] - a[0]) +
                                                            (b[1] - a[1]) * (c[1] - a[1])) *
                                          180 / M_PI);
          const bool is_first =
            ++n_uses[RedGreenForest::edge(triangle.vertices[v], triangle.vertices[(v + 1) % 3])] ==
            1;
          open_length += (is_first ? 1 : -1) * Box{a, b}.diameter();
        }
      EXPECT_NEAR(area, 1, 1e-12);
      EXPECT_NEAR(open_length, 4, 1e-12);
      return smallest;
    }

    /// Halving a right isosceles triangle through a leg gives atan(1/3).
    constexpr double green_angle = 18.43;
  } // namespace

  TEST(RedGreen, FortyRefinementsTowardsAVertexKeepTheAnglesBounded)
  {
    RedGreenForest forest = unit_square();
    std::size_t deepest = 0;
    for (unsigned round = 0; round < 40; ++round)
    {
      const RedGreenForest::Mesh mesh = forest.mesh();
      std::vector<Cut> cuts(forest.n_leaves());
      for (unsigned leaf = 0; leaf < cuts.size(); ++leaf)
        for (const unsigned v : mesh.triangles[leaf].vertices)
          if (mesh.vertices[v] == Position{})
            std::tie(cuts[leaf], deepest) = std::pair(3, forest.address(leaf).size());
      forest.refine(cuts);
      ASSERT_GT(check(forest.mesh()), green_angle);
    }
    EXPECT_EQ(deepest, coarse_address_length + 39);
  }

  TEST(RedGreen, SoDoRandomRefinementsOfGreenCells)
  {
    Random random(6);
    RedGreenForest forest = unit_square();
    for (unsigned round = 0; round < 60; ++round)
    {
      const RedGreenForest::Mesh mesh = forest.mesh();
      unsigned leaf = random() % forest.n_leaves();
      for (unsigned attempt = 0; attempt < 20 && !is_green(forest.address(leaf)); ++attempt)
        leaf = random() % forest.n_leaves();
      std::vector<Cut> cuts(forest.n_leaves());
      cuts[leaf] = 3;
      forest.refine(cuts);
      ASSERT_GT(forest.mesh().triangles.size(), mesh.triangles.size());
      ASSERT_GT(check(forest.mesh()), green_angle);
    }
  }
} // namespace hpmin::internal
