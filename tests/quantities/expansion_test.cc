#include "quantities/expansion.h"

#include "mesh/shapes.h"
#include "quantities/probe_meter.h"
#include "solve/global_solve.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  TEST(Expansion, AgreesWithFiniteDifferencesOfEachKindOfProbe)
  {
    for (const Shape shape : {Shape::quadrilateral, Shape::triangle, Shape::tetrahedron})
    {
      const unsigned dim = dimension(shape);
      const ProblemInput problem = make_problem(
        {concat("Dimension=", dim), "Components=2", "Energy/Density=grad2 + u0x * u1y + u0^2",
         "Boundary/Dirichlet=left: 0; 0, top: free; 0",
         "Boundary/Density=right: u0^2 + (u0 + u1)^2",
         concat("Output/Quantities=a = at(u0 * u1x, 0.3, 0.4", dim == 3 ? ", 0.5" : "",
                "), b = mean(u0y^2 + x * u1), c = integral(u1 * u0x * nx, right),"
                "d = integral(u0 * u1, bottom), e = reaction(left, 1), f = reaction(right, 0)")});
      Random random(1);
      const auto space =
        make_space(make_coarse_mesh(make_box(dim, {{0, 0, 0}, {1, 1, 1}}, {2, 2, 1}),
                                    shape == Shape::quadrilateral ? CellChoice::automatic
                                    : dim == 2                    ? CellChoice::triangles
                                                                  : CellChoice::tetrahedra),
                   2, false, {});
      space->start(3);
      LocalMesh &mesh = space->mesh;
      Functional functional(problem.model, mesh, {});
      Function step;
      for (Cell &cell : mesh.cells)
      {
        cell.solution = random_polynomial(shape, 3, 2, random);
        step.push_back(random_polynomial(shape, 3, 2, random));
      }
      measure_solution(mesh, functional, {});

      const ProbeMeter meter(functional, {});
      for (const Probe &probe : problem.requests.probes)
      {
        const auto value_along = [&](const double t)
        {
          LocalMesh moved = mesh;
          for (unsigned c = 0; c < mesh.n_owned; ++c)
            moved.cells[c].solution.add(t, step[c]);
          return meter.read(probe, moved, 1e-12).value;
        };
        const Readout readout = meter.read(probe, mesh, 1e-12);
        double first = 0, second = 0;
        for (unsigned c = 0; c < mesh.n_owned; ++c)
        {
          const Expansion expansion(probe, readout, functional, mesh.cells[c], c, 5);
          Polynomial moments(shape, 5, 2);
          expansion.add_derivative(1, moments);
          first += dot(step[c].coefficients, moments.coefficients);
          second += expansion.second_order(step[c]);
        }
        const double ahead = value_along(1), behind = value_along(-1);
        SCOPED_TRACE(concat(name_of(shape), ' ', &probe - problem.requests.probes.data()));
        EXPECT_NEAR(first, (ahead - behind) / 2, 1e-9);
        EXPECT_NEAR(second, (ahead + behind) / 2 - readout.value, 1e-9);
      }
    }
  }
} // namespace hpmin::internal
