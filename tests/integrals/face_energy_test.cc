#include "integrals/cell_energy.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  TEST(FaceEnergy, ItsDerivativesMatchFiniteDifferencesAndItsMatrices)
  {
    Random random(1);
    for (const Shape shape : {Shape::interval, Shape::quadrilateral, Shape::triangle,
                              Shape::hexahedron, Shape::tetrahedron})
    {
      SCOPED_TRACE(plural_name(shape));
      const ProblemInput problem = make_problem(
        {concat("Dimension=", dimension(shape)), "Components=2", "Energy/Density=grad2",
         "Boundary/Density=(2 + nx) * (u0 - x * u1)^2 + exp(u1 / 2) + u0^4 / 9"});
      const auto space = random_space(scrambled_box(shape, 2, 0.2, random), {0, 1, false, 2}, 1);
      const Functional functional(problem.model, space->mesh, {});
      const CellEnergy energy(functional, space->mesh.cells[0], {shape, 3, 2});
      const Polynomial u = random_polynomial(shape, 3, 2, random),
                       v = random_polynomial(shape, 3, 2, random);
      const auto moved = [&](const double t)
      {
        Polynomial sum = u;
        sum.add(t, v);
        return sum;
      };

      CellEnergy::Evaluation at_u;
      const Hessian hessian = energy.linearise(u, &at_u, true);
      const double h = 1e-5, slope = dot(at_u.residual.coefficients, v.coefficients),
                   curvature = 2 * hessian.energy(v);
      const CellEnergy::Evaluation ahead = energy.evaluate(moved(h)),
                                   behind = energy.evaluate(moved(-h));
      EXPECT_NEAR((ahead.energy - behind.energy) / (2 * h), slope, 1e-7);
      EXPECT_NEAR(energy.excess(moved(1), u),
                  energy.evaluate(moved(1)).energy - at_u.energy - slope, 1e-10);
      EXPECT_NEAR(energy.excess(moved(1e-7), u) / 1e-14, curvature / 2, 1e-6 * curvature);
      EXPECT_NEAR(hessian.parts(v).whole, curvature, 1e-12 * curvature);

      const Doubles forces = hessian.apply(v, 3).coefficients, matrix = hessian.full_matrix(3);
      for (std::size_t i = 0, n = forces.size(); i < n; ++i)
      {
        EXPECT_NEAR((ahead.residual.coefficients[i] - behind.residual.coefficients[i]) / (2 * h),
                    forces[i], 1e-7);
        EXPECT_NEAR(dot(&matrix[i * n], v.coefficients.data(), n), forces[i], 1e-11);
      }
    }
  }

  TEST(Normals, PointOutwardsOnCellsOfAnyOrientation)
  {
    Random random(2);
    for (const Shape shape : {Shape::interval, Shape::quadrilateral, Shape::triangle,
                              Shape::hexahedron, Shape::tetrahedron})
    {
      const CoarseMesh mesh = scrambled_box(shape, 2, 0.2, random);
      for (const CoarseMesh::Cell &cell : mesh.cells)
      {
        Polynomial geometry = mesh.geometry(cell);
        for (unsigned v = 0, mirrored = random() % 2; v < cell.vertices.size() && mirrored; ++v)
          geometry(v, 0) *= -1;

        double outflow = 0; // of the field x, whose divergence is the dimension
        for (unsigned f = 0; f < reference_cell(shape).faces.size(); ++f)
        {
          const Polynomial face = geometry.trace(reference_cell(shape).faces[f]);
          const MappedPoints points(face, {face.shape, 3});
          const Doubles x = with_normals(face, outward_sign(geometry, f), points.rule);
          for (std::size_t i = 0; i < points.x.size(); ++i)
            outflow += points.weights[i % points.size] * x[i] * x[points.x.size() + i];
        }
        EXPECT_NEAR(outflow, dimension(shape) * MappedPoints(geometry, {shape, 3}).measure, 1e-13);
      }
    }
  }
} // namespace hpmin::internal
