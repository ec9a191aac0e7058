#include "strategy/leaps.h"

#include "base/text.h"
#include "dealii/make_space.h"
#include "solve/global_solve.h"
#include "strategy/candidates.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  /// The unit box with a quadratic on it, refined once. The cell at the origin is to be split.
  class Leaps : public testing::TestWithParam<std::tuple<unsigned, bool>>
  {
  protected:
    /// Returns by how many levels that corner was refined.
    double refine(const unsigned child, const float share, const double rate)
    {
      const ProblemInput problem =
        make_problem({concat("Dimension=", dim), "Energy/Density=grad2", "Mesh/Subdivisions=1",
                      "Solver/Initial guess=1 + x - 3 * x^2"});
      space = make_space(problem.mesh, 1, std::get<1>(GetParam()), all);
      space->start(2);
      space->refine_uniformly();
      interpolate_guess(space->mesh, problem.model, all);

      std::vector<Refinement> refinements(space->mesh.n_owned);
      for (unsigned c = 0; c < space->mesh.n_owned; ++c)
      {
        Cell &cell = space->mesh.cells[c];
        cell.indicator.age = 0;
        cell.indicator.detail = cell.indicator.priority = 1;
        cell.indicator.shares[child] = share;
        cell.trend.earlier_rate = rate;
        const Cut cut = is_at_origin(cell) ? reference_cell(cell.shape()).full_cut() : 0;
        refinements[c] = uniform_refinement(cell.shape(), cut, cell.degrees());
      }
      refine_with_leaps(*space, refinements, 1. / 3, Policy({}, Shape(dim)));
      const double n_children = 1U << dim;
      return (all.sum(space->mesh.n_owned) - n_children) / (n_children - 1);
    }

    static bool is_at_origin(const Cell &cell) { return cell.geometry.at_vertex(0) == Position{}; }

    const unsigned dim = std::get<0>(GetParam());
    const Communicator all{MPI_COMM_WORLD};
    std::shared_ptr<AdaptiveSpace> space;
  };

  INSTANTIATE_TEST_SUITE_P(Strategy, Leaps,
                           testing::Combine(testing::Values(2U, 3U), testing::Bool()));

  TEST_P(Leaps, TwoSplitsKeepTheFunctionAndCountAsOneCycle)
  {
    ASSERT_EQ(refine(0, 0.9F, 1), 2);
    for (unsigned c = 0; c < space->mesh.n_owned; ++c)
    {
      const Cell &cell = space->mesh.cells[c];
      const Position inside{0.3, 0.6, 0.1};
      const double x = cell.geometry.at(inside)[0];
      EXPECT_NEAR(cell.solution.at(inside)[0], 1 + x - 3 * x * x, 1e-13);
      if (edge_length(cell.geometry, 0) == 0.5)
      {
        EXPECT_EQ(cell.indicator.age, 1U);
      }
      if (is_at_origin(cell))
      {
        EXPECT_EQ(edge_length(cell.geometry, 0), 0.125);
        EXPECT_EQ(cell.trend.doublings, 2);
      }
    }
  }

  TEST_P(Leaps, OneSplitIsAllWhereTheCourseIsNotClear)
  {
    EXPECT_EQ(refine(0, 0.5F, 1), 1) << "an edge";
    EXPECT_EQ(refine(1, 0.9F, 1), 1) << "another vertex";
    EXPECT_EQ(refine(0, 0.9F, 2), 1) << "a child that would gain only a quarter";

    EXPECT_EQ(refine(0, 0.9F, 0), 1) << "no trend yet";
  }
} // namespace hpmin::internal
