#include "refinement/address.h"
#include "refinement/bisection_forest.h"
#include "support/fixtures.h"

#include <set>

namespace hpmin::internal
{
  namespace
  {
    /// The ratios of a cell's edges, which are the same for similar cells.
    std::vector<long> shape_of(const Polynomial &cell)
    {
      Doubles lengths;
      for (unsigned v = 0; v < 4; ++v)
        for (unsigned w = 0; w < v; ++w)
          lengths.push_back(norm(cell.at_vertex(v) - cell.at_vertex(w)));
      std::sort(lengths.begin(), lengths.end());
      std::vector<long> ratios;
      ratios.reserve(lengths.size());
      for (const double length : lengths)
        ratios.push_back(std::lround(1e5 * length / lengths.back()));
      return ratios;
    }
  } // namespace

  TEST(BisectionForest, StaysConformingAndKeepsItsShapesAtAnyDepth)
  {
    for (unsigned seed = 0; seed < 3; ++seed)
    {
      Random random(seed);
      const CoarseMesh coarse = scrambled_box(Shape::tetrahedron, 2, 0.2, random);
      BisectionForest forest(coarse);
      const Position target = random_point(Shape::hexahedron, random);
      for (unsigned round = 0; round < 14; ++round)
      {
        std::vector<Cut> cuts(forest.n_leaves());
        for (unsigned c = 0; c < cuts.size(); ++c)
          if (find_in_cell(forest.cell(c).geometry, target))
            cuts[c] = Bisections{3}.cut();
          else if (random() % 200 == 0)
            cuts[c] = Bisections{unsigned(1 + random() % 3), unsigned(1 + random() % 15)}.cut();
        forest.refine(cuts);
      }

      double volume = 0, smallest = 1;
      std::map<std::set<Position>, unsigned> sides;
      std::map<unsigned, std::set<std::vector<long>>> shapes;
      for (unsigned c = 0; c < forest.n_leaves(); ++c)
      {
        const Cell cell = forest.cell(c);
        const double own = std::abs(determinant_at_centre(cell.geometry)) / 6;
        volume += own;
        smallest = std::min(smallest, own);
        shapes[coarse_number(cell.address)].insert(shape_of(cell.geometry));
        for (unsigned opposite = 0; opposite < 4; ++opposite)
        {
          std::set<Position> face;
          for (unsigned v = 0; v < 4; ++v)
            if (Position x = cell.geometry.at_vertex(v); v != opposite)
            {
              for (double &coordinate : x)
                coordinate = std::round(1e8 * coordinate + 0.123);
              face.insert(x);
            }
          ++sides[face];
        }
      }
      EXPECT_NEAR(volume, 1, 1e-12);
      EXPECT_LT(smallest, 1e-13);
      for (const auto &entry : shapes)
        EXPECT_LE(entry.second.size(), 36U);
      for (const auto &[face, n] : sides)
      {
        bool is_outer = false;
        for (unsigned d = 0; d < 3; ++d)
          for (const double wall : {0., 1e8})
            is_outer |= std::all_of(face.begin(), face.end(),
                                    [&](const Position &x) { return x[d] == wall; });
        ASSERT_EQ(n, is_outer ? 1U : 2U);
      }
    }
  }
} // namespace hpmin::internal
