#include "mesh/raw_mesh.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr std::array shapes_of_pieces = {Shape::interval, Shape::triangle, Shape::quadrilateral,
                                             Shape::hexahedron};

    /// Builds a mesh file from boxes, turned at random and written with seven digits.
    struct Boxes
    {
      Boxes(const Shape shape, Random &random)
        : shape(shape), dim(dimension(shape)), random(random),
          scale(std::pow(10, uniform(random, -6, 6)))
      {
        for (unsigned k = 0; k + 1 < dim; ++k)
          angles[k] = uniform(random, -3, 3);
      }

      /// The unit box with n cells a direction, moved by `shift`.
      Boxes &add(const unsigned n, const Position &shift)
      {
        const CoarseMesh box = scrambled_box(shape, n, 0, random);
        for (CoarseMesh::Cell cell : box.cells)
        {
          for (unsigned &v : cell.vertices)
            v += raw.nodes.size();
          raw.elements.push_back({dim, cell.vertices, {}, raw.elements.size()});
        }
        for (Position x : box.vertices)
        {
          add_scaled(x.data(), 1, shift.data(), dim);
          for (unsigned k = 0; k + 1 < dim; ++k)
            std::tie(x[k], x[k + 1]) =
              std::pair(std::cos(angles[k]) * x[k] - std::sin(angles[k]) * x[k + 1],
                        std::sin(angles[k]) * x[k] + std::cos(angles[k]) * x[k + 1]);
          for (double &coordinate : x)
            coordinate *= scale * (1 + 5e-7 * uniform(random));
          raw.nodes.push_back(x);
        }
        return *this;
      }

      std::string message(const Touching touching = Touching::refuse) const
      {
        return message_of([&] { make_coarse_mesh(raw, CellChoice::automatic, touching); });
      }

      Shape shape;
      unsigned dim;
      Random &random;
      double scale;
      std::array<double, 2> angles{};
      RawMesh raw;
    };
  } // namespace

  TEST(Pieces, WithTwinNodesAreRefusedOrKeptApartOrJoined)
  {
    Random random(5);
    for (const Shape shape : shapes_of_pieces)
      for (unsigned n = 1; n <= 4; ++n)
      {
        SCOPED_TRACE(concat(plural_name(shape), ' ', n));
        Boxes row(shape, random);
        row.add(n, {}).add(n, {1}).add(n, {2});
        EXPECT_CONTAINS(row.message(), "set Touching = join");
        const auto n_vertices = [&](const Touching touching)
        { return make_coarse_mesh(row.raw, CellChoice::automatic, touching).vertices.size(); };
        EXPECT_EQ(n_vertices(Touching::apart), 3 * power(n + 1, row.dim));
        EXPECT_EQ(n_vertices(Touching::join), (3 * n + 1) * power(n + 1, row.dim - 1));
      }
  }

  TEST(Pieces, ASharpEdgeOrANarrowNotchIsNoTouch)
  {
    for (const double opening : {0.003, 0.1, 1.2, 2 * M_PI - 0.003, 2 * M_PI - 0.1})
      for (const double offset : {0, 100})
        for (const CellChoice choice : {CellChoice::triangles, CellChoice::quadrilaterals})
        {
          RawMesh fan;
          fan.nodes.push_back({offset});
          for (unsigned k = 0; k <= 6; ++k)
          {
            const double radius = 1 - 0.05 * k, angle = opening * k / 6;
            fan.nodes.push_back({offset + radius * std::cos(angle), radius * std::sin(angle)});
            if (k > 0)
              fan.elements.push_back({2, {0, k, k + 1}, {}, k});
          }
          EXPECT_EQ(message_of([&] { make_coarse_mesh(fan, choice); }), "nothing was thrown")
            << opening << ' ' << offset;
        }
  }

  TEST(Pieces, AFaceWithoutAnAreaTouchesNothing)
  {
    RawMesh raw;
    raw.nodes = {{0, 0}, {1, 0}, {0, 1}, {0, 1}};
    raw.elements.push_back({2, {0, 1, 2, 3}, {}});
    EXPECT_TRUE(make_coarse_mesh(raw, CellChoice::automatic).notices.empty());
  }

  TEST(Pieces, TouchWhereverTheyHaveAnAreaInCommonAndNowhereElse)
  {
    Random random(6);
    for (const Shape shape : shapes_of_pieces)
      for (unsigned trial = 0; trial < 40 && shape != Shape::interval; ++trial)
      {
        SCOPED_TRACE(concat(plural_name(shape), ", trial ", trial));
        const unsigned n = 1 + random() % 3, m = 1 + random() % 5;
        const double y = uniform(random, -0.9, 0.9), z = uniform(random, -0.9, 0.9);
        const auto placed_at = [&](const Position &shift, const Touching touching)
        { return Boxes(shape, random).add(n, {}).add(m, shift).message(touching); };
        EXPECT_CONTAINS(placed_at({1, y, z}, Touching::refuse), "where meshes do not match");
        EXPECT_CONTAINS(placed_at({1, y, z}, Touching::join), "where meshes do not match");
        EXPECT_EQ(placed_at({1, y, z}, Touching::apart), "nothing was thrown");
        EXPECT_EQ(placed_at({1.0002, y, z}, Touching::refuse), "nothing was thrown");
        EXPECT_EQ(placed_at({1, 1, z}, Touching::refuse), "nothing was thrown"); // along an edge
      }
  }
} // namespace hpmin::internal
