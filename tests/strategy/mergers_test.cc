#include "strategy/mergers.h"

#include "base/text.h"
#include "dealii/make_space.h"
#include "solve/global_solve.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    /// The unit box, refined uniformly, with a function on it that the degree reproduces.
    struct FineBox
    {
      FineBox(const unsigned dim, const unsigned n_levels, const std::string &function,
              const unsigned degree)
        : problem(make_problem({concat("Dimension=", dim), "Energy/Density=grad2 / 2 + u^2",
                                "Mesh/Subdivisions=1", "Solver/Initial guess=" + function})),
          space(make_space(problem.mesh, 1, true, Communicator(MPI_COMM_WORLD))),
          policy({}, Shape(dim), true)
      {
        space->start(degree);
        for (unsigned level = 0; level < n_levels; ++level)
          space->refine_uniformly();
        space->mesh.family = {1};
        interpolate_guess(space->mesh, problem.model, space->communicator);
        space->update_ghosts();
        policy.halvings = true;
      }

      /// Returns the number of cells.
      double merge(const double price)
      {
        const Functional functional(problem.model, space->mesh, space->communicator);
        std::vector<Refinement> refinements(space->mesh.n_owned);
        dynamic_cast<ForestSpace &>(*space).merge(
          MergerSearch(functional, policy, price, coarsest_level, space->communicator),
          Smoothing::along_faces, refinements);
        return space->communicator.sum(space->mesh.n_owned);
      }

      ProblemInput problem;
      std::shared_ptr<AdaptiveSpace> space;
      Policy policy;
      unsigned coarsest_level = 0;
    };
  } // namespace

  TEST(Mergers, APolynomialEndsOnOneCellWithItsOwnDegrees)
  {
    for (const unsigned dim : {2, 3})
    {
      FineBox box(dim, 5 - dim, "7 + x^3 * y - y^2", 3);
      ASSERT_EQ(box.merge(1e-20), 1);
      const LocalMesh &mesh = box.space->mesh;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        EXPECT_EQ(mesh.cells[c].degrees(), (Degrees{3, 2, std::uint8_t(dim - 2)}));
        EXPECT_NEAR(mesh.cells[c].solution.at({0.5, 0.3, 0.7})[0], 7 + 0.125 * 0.3 - 0.09, 1e-12);
      }
    }
  }

  TEST(Mergers, CellsMergeAlongAKinkButNotAcrossIt)
  {
    FineBox box(2, 3, "abs(y - 0.25)", 1);
    EXPECT_EQ(box.merge(1e-12), 3);
    for (unsigned c = 0; c < box.space->mesh.n_owned; ++c)
      EXPECT_NEAR(edge_length(box.space->mesh.cells[c].geometry, 0), 1, 1e-14);
  }

  // A linear function misses all of the kink. That has the energy 1/2 in the slope, and 1/12 in the
  // values.
  TEST(Mergers, AMergerIsMadeOnceItsDofsAreWorthWhatItLoses)
  {
    for (const double factor : {0.8, 1.3})
    {
      FineBox box(2, 1, "abs(x - 0.5)", 1);
      box.policy.max_degree = 1;
      EXPECT_EQ(box.merge(factor * (0.5 + 1. / 12) / 3), factor > 1 ? 1 : 2);
    }
  }

  TEST(Mergers, CellsStayAtTheCoarsestLevel)
  {
    FineBox box(2, 3, "x", 1);
    box.coarsest_level = 1;
    EXPECT_EQ(box.merge(1), 4);
  }
} // namespace hpmin::internal
