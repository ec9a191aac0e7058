// What a Contest tells of its estimate, and of the patches behind it.

#include "dealii/dealii_space.h"
#include "integrals/errors.h"
#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/contest.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/numerics/fe_field_function.h>
#include <deal.II/numerics/matrix_tools.h>
#include <deal.II/numerics/vector_tools.h>

namespace hpmin::internal
{
  namespace
  {
    struct UsersProgram
    {
      void distribute(const unsigned first_degree)
      {
        dealii::hp::FECollection<2> elements;
        for (unsigned degree = first_degree; degree <= 8; ++degree)
          elements.push_back(dealii::FE_Q<2>(degree));
        dofs.distribute_dofs(elements);
      }

      void minimise(const Problem<2> &problem)
      {
        dealii::AffineConstraints<double> constraints;
        make_continuity_constraints(dofs, constraints);
        solve(dofs, mapping, problem, constraints, solution);
      }

      DistributedTriangulation<2> triangulation{MPI_COMM_SELF}; ///< p4est soon has its depth limit
      dealii::DoFHandler<2> dofs{triangulation};
      const dealii::MappingQ<2> mapping{1};
      dealii::Vector<double> solution;
    };

    /// Solves -Laplace(v) = 1 on a patch of one degree, with v = u where that is held. Returns the
    /// norm of the gradient of v - u on the four children.
    double distance_from_reference(const dealii::Triangulation<2> &patch,
                                   const dealii::Function<2> &u)
    {
      const dealii::FE_Q<2> element(patch.begin_active()->user_index());
      const dealii::QGauss<2> rule(element.degree + 2);
      dealii::DoFHandler<2> dofs(patch);
      dofs.distribute_dofs(element);
      dealii::SparsityPattern pattern(dofs.n_dofs(), dofs.n_dofs());
      dealii::DoFTools::make_sparsity_pattern(dofs, pattern);
      pattern.compress();
      dealii::SparseMatrix<double> matrix(pattern);
      dealii::Vector<double> v(dofs.n_dofs()), load = v, norms;
      dealii::MatrixCreator::create_laplace_matrix(dofs, rule, matrix,
                                                   dealii::Functions::ConstantFunction<2>(1), load);

      std::map<dealii::types::global_dof_index, double> held;
      dealii::VectorTools::interpolate_boundary_values(
        dofs, {{0, &u}, {Contest<2>::patch_boundary, &u}}, held);
      dealii::MatrixTools::apply_boundary_values(held, matrix, v, load);
      dealii::SparseDirectUMFPACK().solve(matrix, load);
      dealii::VectorTools::integrate_difference(dofs, load, u, norms, rule,
                                                dealii::VectorTools::H1_seminorm);
      return std::sqrt(dot(norms.begin(), norms.begin(), 4));
    }
  } // namespace

  TEST(UsersContest, APlainSolveOnItsPatchGivesEachCellsEstimate)
  {
    UsersProgram user;
    dealii::GridGenerator::hyper_L(user.triangulation);
    user.triangulation.refine_global();
    user.triangulation.begin_active()->set_refine_flag();
    user.triangulation.execute_coarsening_and_refinement();
    user.distribute(2);
    Problem<2> problem = laplace<2>();
    problem.set_dirichlet(0.);
    problem.set_source(1.);
    user.minimise(problem);
    const dealii::Functions::FEFieldFunction<2> u(user.dofs, user.solution);

    // The efficient strategy solves a simpler problem on the same patch.
    for (const auto &[strategy, accuracy] :
         {std::pair(Strategy::paper, 1e-9), {Strategy::efficient, 0.02}})
    {
      Settings settings;
      settings.strategy = strategy;
      Contest<2> contest(user.triangulation, user.dofs, user.mapping, problem, settings);
      EXPECT_CONTAINS(message_of([&] { contest.patch(user.triangulation.begin_active()); }),
                      "needs a run()");
      const Outcome<2> outcome = contest.run(user.solution);
      for (const auto &cell : user.triangulation.active_cell_iterators())
        EXPECT_NEAR(distance_from_reference(contest.patch(cell), u) /
                      outcome.cells[cell->active_cell_index()].estimate,
                    1, accuracy)
          << cell->center();
    }
  }

  TEST(UsersContest, SeesAllOfAStrongSingularityAndTellsOfTheDepthLimit)
  {
    const ProblemInput file = make_problem(
      {"Mesh/Shape=l-shape", "Energy/Density=grad2", "Exact solution/Value=r^0.1 * sin(2*phi/3)"});
    const auto exact = [](const dealii::Point<2> &x)
    { return std::pow(x.norm(), 0.1) * std::sin(2 * (M_PI - std::atan2(x[1], -x[0])) / 3); };
    Problem<2> problem = laplace<2>();
    problem.set_dirichlet(exact);
    problem.set_source([&](const dealii::Point<2> &x)
                       { return (4. / 9 - 0.01) * exact(x) / x.square(); });

    UsersProgram user;
    dealii::GridGenerator::subdivided_hyper_L(user.triangulation, {2, 2}, {-1, -1}, {1, 1},
                                              {-1, 1});
    user.distribute(1);
    Contest<2> contest(user.triangulation, user.dofs, user.mapping, problem);
    double least_ratio = HUGE_VAL;
    for (unsigned cycle = 0; cycle < 200; ++cycle, contest.refine(user.solution))
    {
      user.minimise(problem);
      const Outcome<2> outcome = contest.run(user.solution);
      if (cycle < 10 || cycle % 10 == 0 || outcome.stop_reason)
      {
        DealiiSpace<2> space(user.dofs, user.mapping, 1);
        space.read_solution(space.users_view().ghosted_copy(user.solution));
        const double ratio =
          outcome.estimate / ErrorMeter(file.exact, space.mesh, {}).measure(space.mesh).relative;
        EXPECT_GT(ratio, 0.7) << "cycle " << cycle;
        RecordProperty("least_ratio", concat(least_ratio = std::min(least_ratio, ratio)));
      }
      if (outcome.stop_reason)
      {
        EXPECT_EQ(outcome.stop_reason, StopReason::depth);
        return;
      }
    }
    FAIL() << "the contest never told of the depth limit";
  }
} // namespace hpmin::internal
