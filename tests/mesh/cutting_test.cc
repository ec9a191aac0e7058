#include "energy/formulas.h"
#include "mesh/cutting.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    std::vector<LinearFunction> jumps_of(const std::string &text)
    {
      Formulas formulas(2, 1);
      formulas.watch_jumps(formulas.parse({text}, Scope::state));
      return formulas.jumps;
    }

    /// The midpoint rule, which is exact for what is constant on each triangle.
    double midpoint_integral(const CoarseMesh &mesh, const std::string &text)
    {
      Formulas formulas(2, 1);
      const Field field = formulas.field(formulas.parse({text}, Scope::position));
      double total = 0;
      for (const CoarseMesh::Cell &cell : mesh.cells)
      {
        double value = 0;
        field.evaluate(1, centre(mesh.geometry(cell)).data(), &value);
        total += value * determinant_at_centre(mesh.geometry(cell)) / 2;
      }
      return total;
    }

    /// Through a vertex, along an edge or anywhere, and then beside that at any small distance.
    std::vector<LinearFunction> awkward_lines(const CoarseMesh &mesh, Random &random)
    {
      const auto point = [&]
      {
        return random() % 2 ? mesh.vertices[random() % mesh.vertices.size()]
                            : Position{uniform(random, 0, 1), uniform(random, 0, 1)};
      };
      std::vector<LinearFunction> lines;
      for (unsigned i = 0; i < 3; ++i)
      {
        const Position a = point(), b = point();
        LinearFunction line{{b[1] - a[1], a[0] - b[0]}, a[1] * b[0] - a[0] * b[1]};
        lines.push_back(line);
        line.offset += std::pow(10, uniform(random, -16, -1));
        lines.push_back(line);
      }
      return lines;
    }
  } // namespace

  TEST(Cutting, TheTrianglesFollowStraightConditions)
  {
    Random random(1);
    const CoarseMesh box = scrambled_box(Shape::triangle, 3, 0, random);
    for (const auto &[text, area] : {std::pair("abs(x - 0.3) < 1e-6", 2e-6),
                                     {"x + 2 * y <= 0.7", 0.1225},
                                     {"max(abs(x - 0.3), abs(0.6 - y) / 2) < 0.01", 8e-4},
                                     {"abs(x - 0.5) + abs(y - 0.4) > 0.1", 0.98},
                                     {"x > 0.2 && -y > -0.1", 0.08},
                                     {"min(x, y) > 0.3", 0.49}})
      EXPECT_NEAR(midpoint_integral(cut_along(box, jumps_of(text), 1000).value_or(box), text), area,
                  1e-14)
        << text;
  }

  TEST(Cutting, OtherConditionsAndLimitsLeaveTheMeshAlone)
  {
    Random random(2);
    const CoarseMesh box = scrambled_box(Shape::triangle, 4, 0, random);
    for (const char *text : {"r < 0.3", "u < x", "abs(x - 0.3)", "x < 0.5 + 1e-13", "x > 2"})
      EXPECT_FALSE(cut_along(box, jumps_of(text), 1000)) << text;
    EXPECT_FALSE(cut_along(box, jumps_of("x < 0.3"), box.cells.size() + 5));
  }

  TEST(Cutting, TheMeshStaysConforming)
  {
    Random random(3);
    for (unsigned draw = 0; draw < 300; ++draw)
    {
      const CoarseMesh box = scrambled_box(Shape::triangle, 1 + draw % 4, 0, random);
      const CoarseMesh mesh = cut_along(box, awkward_lines(box, random), 10000).value_or(box);
      EXPECT_NEAR(midpoint_integral(mesh, "1"), 1, 1e-13);

      std::map<VertexSet, unsigned> uses;
      for (const CoarseMesh::Cell &cell : mesh.cells)
      {
        EXPECT_GT(determinant_at_centre(mesh.geometry(cell)), 0) << draw;
        for (unsigned f = 0; f < 3; ++f)
          ++uses[mesh.face(cell, f)];
      }
      for (const auto &[edge, n] : uses)
        EXPECT_EQ(n + mesh.boundary_ids.count(edge), 2U) << draw;
      for (const auto &[edge, id] : mesh.boundary_ids)
        for (const unsigned v : {edge[0], edge[1]})
          EXPECT_NEAR(mesh.vertices[v][id / 2], id % 2, 1e-15) << draw;
    }
  }
} // namespace hpmin::internal
