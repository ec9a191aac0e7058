#include "base/text.h"
#include "dealii/make_space.h"
#include "strategy/candidates.h"
#include "support/fixtures.h"

#include <set>

namespace hpmin::internal
{
  namespace
  {
    /// Splits towards the centre of the unit box, which forces that on the other cells there. They
    /// have degree 4, and would do with 2 on their children. Returns the degrees that these get.
    std::set<Degrees> forced_degrees(const unsigned dim, const Degrees &asked)
    {
      const ProblemInput problem =
        make_problem({concat("Dimension=", dim), "Energy/Density=grad2", "Mesh/Subdivisions=2"});
      const std::shared_ptr<AdaptiveSpace> space = make_space(problem.mesh, 1, false, {});
      const auto shape = Shape(dim);
      const Cut full = reference_cell(shape).full_cut();
      const Position centre{0.5, 0.5, dim == 3 ? 0.5 : 0};
      space->start(4);
      for (const Degrees &of_others : {degrees_of(shape, 4), asked})
      {
        std::vector<Refinement> refinements;
        for (Cell &cell : space->mesh.cells)
        {
          cell.indicator.if_forced = uniform_refinement(shape, full, 2);
          refinements.push_back(cell.geometry.at_vertex(full) == centre
                                  ? uniform_refinement(shape, full, 4)
                                  : uniform_refinement(shape, 0, of_others));
        }
        space->refine(refinements, Smoothing::none);
      }

      std::set<Degrees> found;
      for (const Cell &cell : space->mesh.cells)
        if (cell.geometry.at_vertex(0)[0] >= 0.5 && edge_length(cell.geometry, 0) == 0.25)
          found.insert(cell.degrees());
      return found;
    }
  } // namespace

  TEST(ForcedSplit, TakesTheCheapDegrees)
  {
    EXPECT_EQ(forced_degrees(2, {4, 4, 0}), (std::set<Degrees>{{2, 2, 0}}));
    EXPECT_EQ(forced_degrees(2, {3, 4, 0}), (std::set<Degrees>{{2, 2, 0}}));
    EXPECT_EQ(forced_degrees(3, {5, 5, 5}), (std::set<Degrees>{{2, 2, 2}}));
  }

} // namespace hpmin::internal
