// The forest is judged by the cells' places in space alone.

#include "base/text.h"
#include "refinement/address.h"
#include "refinement/atlas.h"
#include "refinement/box_forest.h"
#include "refinement/forest_space.h"
#include "strategy/candidates.h"
#include "support/fixtures.h"

#include <set>

namespace hpmin::internal
{
  namespace
  {
    constexpr Shape hexahedron = Shape::hexahedron;

    std::shared_ptr<AdaptiveSpace> turned_cube(const unsigned n, const unsigned seed)
    {
      Random random(seed);
      auto space = make_space(scrambled_box(hexahedron, n, 0, random), 1, true, {});
      space->start(1);
      return space;
    }

    /// Without round-off, down to a width of 2^-20.
    Box box_of(const Cell &cell)
    {
      Box box = bounding_box(cell.geometry);
      for (Position *const corner : {&box.lower, &box.upper})
        for (double &x : *corner)
          x = std::ldexp(std::round(std::ldexp(x, 20)), -20);
      return box;
    }

    /// Halves each cell along the axes of space that `choose` names for its box.
    template <typename Choose>
    void halve(AdaptiveSpace &space, const Choose &choose)
    {
      std::vector<Refinement> refinements;
      for (const Cell &cell : space.mesh.cells)
      {
        Cut cut = 0;
        for (unsigned d = 0; d < 3; ++d)
          for (unsigned axis = 0; axis < 3; ++axis)
            if (std::abs(cell.geometry(1U << d, axis) - cell.geometry(0, axis)) > 1e-9)
              cut |= (choose(box_of(cell)) >> axis & 1) << d;
        refinements.push_back(uniform_refinement(hexahedron, cut, 1));
      }
      space.refine(refinements, Smoothing::none);
    }

    /// Whether two boxes keep the rules of a BoxForest.
    bool fit(const Box &a, const Box &b)
    {
      unsigned n_shared = 0;
      double least_ratio = 1, largest_ratio = 1;
      for (unsigned d = 0; d < 3; ++d)
      {
        const double shared = std::min(a.upper[d], b.upper[d]) - std::max(a.lower[d], b.lower[d]);
        if (shared < 0)
          return true;
        if (shared == 0)
          continue;
        ++n_shared;
        const double ratio = (a.upper[d] - a.lower[d]) / (b.upper[d] - b.lower[d]);
        least_ratio = std::min(least_ratio, ratio);
        largest_ratio = std::max(largest_ratio, ratio);
      }
      return n_shared < 3 && least_ratio >= 0.5 && largest_ratio <= 2 &&
             (least_ratio == 1 || largest_ratio == 1);
    }

    void expect_regular(const LocalMesh &mesh)
    {
      std::vector<Box> boxes;
      double volume = 0;
      for (const Cell &cell : mesh.cells)
      {
        const Box box = box_of(cell);
        for (const Box &other : boxes)
          ASSERT_TRUE(fit(box, other));
        boxes.push_back(box);
        const auto &[lower, upper] = box;
        volume += (upper[0] - lower[0]) * (upper[1] - lower[1]) * (upper[2] - lower[2]);
      }
      EXPECT_EQ(volume, 1);
    }

    /// Offers each cell for the cuts that `wishes` accepts, and returns what becomes of the
    /// refinements.
    template <typename Wishes>
    std::vector<Refinement> merge(AdaptiveSpace &space, const Wishes &wishes,
                                  std::vector<Refinement> refinements = {})
    {
      refinements.resize(space.mesh.n_owned, uniform_refinement(hexahedron, 0, 1));
      const auto find = [&](const LocalMesh &mesh)
      {
        std::vector<Merger> mergers;
        for (unsigned c = 0; c < mesh.n_owned; ++c)
          for (Cut cut = 1; cut < 8; ++cut)
            if (wishes(tile_at(mesh.cells[c].address, 3), cut))
              mergers.push_back({c, cut, 1, {{hexahedron, 1, 1}}});
        return mergers;
      };
      dynamic_cast<ForestSpace &>(space).merge(find, Smoothing::none, refinements);
      return refinements;
    }
  } // namespace

  TEST(BoxForest, RandomMeshesFillTheDomainAndKeepTheRules)
  {
    for (unsigned seed = 0; seed < 4; ++seed)
    {
      Random random(seed);
      const auto space = random_space(scrambled_box(hexahedron, 2, 0, random), {4, 1, true}, seed);
      EXPECT_GT(space->mesh.n_owned, 50);
      expect_regular(space->mesh);
    }
  }

  TEST(BoxForest, TheMeshDoesNotDependOnHowTheCellsAreTurned)
  {
    const auto refined = [](const unsigned seed)
    {
      const auto space = turned_cube(2, seed);
      for (unsigned round = 0; round < 4; ++round)
        halve(*space,
              [&](const Box &box)
              {
                const Position &x = box.upper;
                const Cut draw = Random(stable_hash(concat(round, x[0], x[1], x[2])))() % 16;
                return draw < 8 ? draw : 0;
              });
      std::set<std::pair<Position, Position>> boxes;
      for (const Cell &cell : space->mesh.cells)
        boxes.emplace(box_of(cell).lower, box_of(cell).upper);
      return boxes;
    };
    EXPECT_GT(refined(1).size(), 50);
    for (const unsigned seed : {2, 3})
      EXPECT_EQ(refined(seed), refined(1));
  }

  TEST(BoxForest, EachLevelTowardsAFaceAddsOneCellAndTowardsAnEdgeThree)
  {
    const auto at_face = turned_cube(1, 4), at_edge = turned_cube(1, 5);
    for (unsigned level = 1; level <= 15; ++level)
    {
      halve(*at_face, [](const Box &box) { return box.lower[2] == 0 ? 4U : 0U; });
      halve(*at_edge, [](const Box &box) { return box.lower[0] + box.lower[1] == 0 ? 3U : 0U; });
      EXPECT_EQ(at_face->mesh.n_owned, 1 + level);
      EXPECT_EQ(at_edge->mesh.n_owned, 1 + 3 * level);
    }
  }

  TEST(BoxForest, RandomMergersKeepTheRulesAndTheAddressesGrowTheSameMesh)
  {
    for (unsigned seed = 0; seed < 4; ++seed)
    {
      Random random(seed);
      const CoarseMesh coarse = scrambled_box(hexahedron, 2, 0, random);
      const auto space = random_space(coarse, {4, 1, true}, seed),
                 again = random_space(coarse, {0, 1, true}, seed);
      const unsigned n_before = space->mesh.n_owned;
      merge(*space, [&](const Tile &, Cut) { return random() % 6 == 0; });
      EXPECT_LT(space->mesh.n_owned, 0.8 * n_before);
      expect_regular(space->mesh);

      again->restore(space->mesh.cells);
      ASSERT_EQ(again->mesh.n_owned, space->mesh.n_owned);
      for (unsigned c = 0; c < space->mesh.n_owned; ++c)
        EXPECT_EQ(box_of(again->mesh.cells[c]).upper, box_of(space->mesh.cells[c]).upper);
    }
  }

  TEST(BoxForest, MergersLeaveRoomForTheNextSplits)
  {
    const auto space = turned_cube(1, 7);
    for (unsigned level = 0; level < 2; ++level)
      space->refine_uniformly();
    std::vector<Refinement> refinements(64, uniform_refinement(hexahedron, 0, 1));
    refinements[7] = uniform_refinement(hexahedron, 7, 1); // it touches the centre
    const Position marked = box_of(space->mesh.cells[7]).lower;
    refinements = merge(
      *space, [](const Tile &, Cut) { return true; }, refinements);

    const unsigned n_merged = space->mesh.n_owned;
    EXPECT_LT(n_merged, 64);
    for (unsigned c = 0; c < n_merged; ++c)
      EXPECT_EQ(refinements[c].cut, box_of(space->mesh.cells[c]).lower == marked ? 7 : 0);
    space->refine(refinements, Smoothing::none);
    EXPECT_EQ(space->mesh.n_owned, n_merged + 7);
  }

  // Three rods through a cube, one in each direction, would leave it no plane to be split along.
  TEST(BoxForest, RodsThatWouldInterlockAreNotMerged)
  {
    for (const Cut directions : {3, 7})
    {
      const auto space = turned_cube(1, 8);
      for (unsigned level = 0; level < 3; ++level)
        space->refine_uniformly();
      merge(*space,
            [&](const Tile &tile, const Cut cut)
            {
              const auto low = [&](const unsigned d) { return tile.upper[d] <= Tile::one / 8 * 3; };
              const auto high = [&](const unsigned d)
              { return tile.lower[d] >= Tile::one / 8 * 5; };
              return (cut & directions) &&
                     ((cut == 1 && low(1) && low(2)) || (cut == 2 && low(0) && high(2)) ||
                      (cut == 4 && high(0) && high(1)));
            });
      expect_regular(space->mesh);
      Cut spanned = 0;
      for (const Cell &cell : space->mesh.cells)
        for (unsigned d = 0; d < 3; ++d)
          spanned |= Cut(edge_length(cell.geometry, d) > 0.9) << d;
      EXPECT_EQ(spanned, directions == 3 ? 3 : 0);
    }
  }

  TEST(BoxForest, RefusesAddressesThatMakeNoTreeAndClosesTheOthers)
  {
    const auto message = [](const std::vector<std::string> &addresses)
    { return message_of([&] { BoxForest(turned_cube(1, 6)->mesh.cells).grow(addresses); }); };
    const std::string root = coarse_address(0), left = root + path_step(1, 0),
                      right = root + path_step(1, 1);
    EXPECT_EQ(message({left + path_step(2, 0), right + path_step(6, 0)}), "nothing was thrown");
    EXPECT_EQ(message({root + std::string(100, path_step(1, 0))}), "nothing was thrown");
    for (const std::vector<std::string> &addresses : {std::vector{coarse_address(1)},
                                                      {root + path_step(1, 2)},
                                                      {root + path_step(0, 0)},
                                                      {root + green_step(0, 0)},
                                                      {root + std::string(101, path_step(1, 0))},
                                                      {left, root + path_step(2, 0)}})
      EXPECT_CONTAINS(message(addresses), "do not fit the mesh");

    // The neighbour of a cell that is too thin for it is halved once.
    BoxForest forest(turned_cube(1, 6)->mesh.cells);
    forest.grow({left + std::string(2, path_step(2, 0))});
    EXPECT_EQ(forest.n_leaves(), 5);
  }
} // namespace hpmin::internal
