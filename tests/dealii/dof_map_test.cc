// The DoFs of the DoFHandler, on random hp meshes of every shape.

#include "integrals/subdivision.h"
#include "space/nodal_constraints.h"
#include "support/fixtures.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::array shapes = {Shape::interval, Shape::triangle, Shape::quadrilateral,
                                   Shape::hexahedron};

    std::shared_ptr<AdaptiveSpace> two_components(const Shape shape, const unsigned seed,
                                                  const Communicator &all = {})
    {
      Random random(seed);
      const bool is_3d = shape == Shape::hexahedron;
      const CoarseMesh coarse = scrambled_box(shape, is_3d ? 2 : 4, 0.1, random);
      return random_space(
        coarse, {2, is_3d ? 3U : 6U, shape == Shape::quadrilateral && seed % 2 == 1, 2}, seed, all);
    }
  } // namespace

  TEST(DofMap, KeepsFunctionsAndTheValuesOfFunctionals)
  {
    Random random(1);
    for (const Shape shape : shapes)
      for (const CellDofs &cell : two_components(shape, 0)->number_dofs().cells)
      {
        const Polynomial u = random_polynomial(shape, cell.degree, 2, random),
                         functional = random_polynomial(shape, cell.degree, 2, random);
        EXPECT_LT(distance(cell.function(cell.values(u)), u), 1e-12);
        EXPECT_NEAR(dot(cell.moments(functional), cell.values(u)),
                    dot(functional.coefficients, u.coefficients), 1e-11);
      }
  }

  TEST(ParallelDofMap, ConstraintsLeaveTheContinuousFunctionsThatVanishOnTheDirichletParts)
  {
    const Communicator all(MPI_COMM_WORLD);
    for (const Shape shape : shapes)
      for (unsigned seed = 0; seed < 2; ++seed)
      {
        const auto space = two_components(shape, seed, all);
        const Model model =
          make_problem({concat("Dimension=", dimension(shape)), "Components=2",
                        "Energy/Density=grad2", "Boundary/Dirichlet=left: 0; free, right: free; 0"})
            .model;
        const Skeleton skeleton(space->mesh, model, all);
        const DofMap dofs = space->number_dofs();
        const Constraints constraints = nodal_constraints(skeleton, dofs, all);

        double n_unknowns = 0, n_free = double(dofs.n_owned);
        for (const SharedEntity &entity : skeleton.owned_entities())
          n_unknowns += entity.n_unknowns(2);
        for (const CellDofs &cell : dofs.cells)
          n_unknowns += 2 * n_interior_modes(shape, cell.degree);
        for (const auto &line : constraints)
          n_free -= line.first >= dofs.first_owned && line.first < dofs.first_owned + dofs.n_owned;
        EXPECT_EQ(all.sum(n_free), all.sum(n_unknowns));

        const Function u = constrained_function(
          constraints, dofs, [](const std::uint64_t dof) { return std::sin(double(dof * dof)); });
        Function conformed = u;
        skeleton.conform(space->mesh, conformed, &model);
        for (unsigned c = 0; c < u.size(); ++c)
          EXPECT_LT(distance(u[c], conformed[c]), 1e-10);
      }
  }
} // namespace hpmin::internal
