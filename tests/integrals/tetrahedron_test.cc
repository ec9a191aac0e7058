#include "integrals/cell_energy.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  // The matrices are sums of stored ones, or of shared integrals. The residual uses the kernel.
  TEST(Tetrahedra, TheMatricesOfConstantCoefficientsGiveTheResidual)
  {
    constexpr Shape shape = Shape::tetrahedron;
    const ProblemInput problem =
      make_problem({"Dimension=3", "Components=2",
                    "Energy/Density=grad2 + (u0x + 2 * u1y - u1z + u0 / 3)^2 + u1^2"});
    Random random(1);
    const auto space = random_space(scrambled_box(shape, 2, 0.2, random), {0, 1, false, 2}, 1);
    const Functional functional(problem.model, space->mesh, {});
    for (const double bending : {0., 0.003})
      for (const unsigned degree : {1U, 2U, 4U, 7U})
      {
        Cell cell = space->mesh.cells[random() % space->mesh.n_owned];
        if (bending > 0)
        {
          cell.geometry.set_degree(2);
          cell.geometry.add(bending, random_polynomial(shape, 2, 3, random));
        }
        const CellEnergy energy(functional, cell, {shape, degree, 2});
        const Polynomial u = random_polynomial(shape, degree, 2, random);
        const Doubles forces = energy.evaluate(u).residual.coefficients,
                      matrix = energy.linearise(u, nullptr, true).full_matrix(degree);
        for (std::size_t i = 0, n = forces.size(); i < n; ++i)
          ASSERT_NEAR(dot(&matrix[i * n], u.coefficients.data(), n), forces[i], 1e-10) << degree;
      }
  }
} // namespace hpmin::internal
