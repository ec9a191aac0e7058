// These run on 1, 2 and 3 ranks.

#include "quantities/star.h"

#include "patch/local_problem.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  // If a side of a piece were left open or wrongly joined, the minimiser would not be linear.
  TEST(ParallelStar, KeepsALinearSolutionAroundAnyPointOfAnyMesh)
  {
    const Communicator all(MPI_COMM_WORLD);
    for (const Shape shape : {Shape::interval, Shape::quadrilateral, Shape::triangle,
                              Shape::hexahedron, Shape::tetrahedron})
    {
      const unsigned dim = dimension(shape);
      const ProblemInput problem = make_problem(
        {concat("Dimension=", dim), "Energy/Density=grad2 / 2", "Boundary/Dirichlet=x"});
      Random random(1);
      const auto space = random_space(scrambled_box(shape, 2, 0.1, random), {2, 3}, 1, all);
      std::vector<Position> points;
      for (Cell &cell : space->mesh.cells)
        cell.solution = components(cell.geometry, 0, 1);
      for (unsigned c = 0; c < space->mesh.n_owned; ++c)
        for (const Position &unit : {Position{}, Position{0.5}, centroid(shape)})
          points.push_back(space->mesh.cells[c].geometry.at(unit));
      points = all.gather(points);

      const Functional functional(problem.model, space->mesh, all);
      for (unsigned draw = 0; draw < 12; ++draw)
      {
        const Position point = points[random() % points.size()];
        Star star(point, space->mesh, 2, all);
        ASSERT_GT(star.patch.mesh.n_owned, 0);
        star.shrink();
        const PatchContext context{functional, true};
        LocalProblem local(context, star.patch, 2);
        const Function u = local.solve(local.highest()).u;
        for (unsigned i = 0; i < u.size(); ++i)
        {
          const Polynomial &geometry = star.patch.mesh.cells[i].geometry;
          EXPECT_LT(norm(geometry.at(star.apex(i)) - point), 1e-12);
          EXPECT_NEAR(u[i].at(centroid(shape))[0], centre(geometry)[0], 1e-11) << name_of(shape);
        }
      }
    }
  }
} // namespace hpmin::internal
