#include "mesh/overlap.h"
#include "mesh/shapes.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    /// A mesh and its image under a map, with no vertex in common.
    template <typename Map>
    CoarseMesh with_copy(const CoarseMesh &mesh, const Map &map)
    {
      CoarseMesh both = mesh;
      for (const Position &x : mesh.vertices)
        both.vertices.push_back(map(x));
      for (CoarseMesh::Cell cell : mesh.cells)
      {
        const CoarseMesh::Cell original = cell;
        for (unsigned &v : cell.vertices)
          v += mesh.vertices.size();
        for (unsigned f = 0; f < reference_cell(mesh.shape).faces.size(); ++f)
          if (mesh.boundary_ids.count(mesh.face(original, f)) > 0)
            both.boundary_ids[both.face(cell, f)] = 0;
        both.cells.push_back(cell);
      }
      return both;
    }
  } // namespace

  TEST(Overlap, IsFoundWhereverRegionsCoverEachOtherAndNotWhereTheyTouch)
  {
    Random random(11);
    for (const Shape shape :
         {Shape::interval, Shape::triangle, Shape::quadrilateral, Shape::hexahedron})
      for (unsigned trial = 0; trial < 40; ++trial)
      {
        SCOPED_TRACE(concat("shape ", unsigned(shape), ", trial ", trial));
        const CoarseMesh mesh = scrambled_box(shape, 1 + trial % 3, 0.2, random);
        const double scale = std::pow(10, uniform(random, -3, 0));
        Position corner{};
        for (unsigned d = 0; d < dimension(shape); ++d)
          corner[d] = uniform(random, 0, 1 - scale);
        const auto placed_at = [&](const double left)
        {
          return with_copy(
            mesh,
            [&](const Position &x) -> Position {
              return {left + scale * x[0], corner[1] + scale * x[1], corner[2] + scale * x[2]};
            });
        };
        EXPECT_TRUE(find_overlap(placed_at(corner[0])));
        EXPECT_TRUE(find_overlap(placed_at(1 - 0.05 * scale)));
        EXPECT_FALSE(find_overlap(placed_at(1 - 1e-9)));
      }
  }

  TEST(Overlap, IsFoundBetweenStripsThatCrossAwayFromTheirVerticesAndCentres)
  {
    const CoarseMesh strip = make_coarse_mesh(make_box(2, {{-1, 0}, {9, 0.1}}, {1, 1}));
    for (const double angle : {0.3, 1., M_PI / 2, 2.5})
    {
      const double c = std::cos(angle), s = std::sin(angle);
      const auto turned = [&](const Position &x) -> Position {
        return {c * x[0] - s * x[1], s * x[0] + c * x[1], 0};
      };
      EXPECT_TRUE(find_overlap(with_copy(strip, turned))) << angle;
    }
  }
} // namespace hpmin::internal
