// Those named Parallel run on 1, 2 and 3 ranks.

#include "../applications/tutorials/laplace_solver.h"
#include "dealii/dealii_space.h"
#include "dealii/orientation.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "integrals/errors.h"
#include "space/skeleton.h"
#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/contest.h>
#include <hpmin/density.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>

namespace hpmin::internal
{
  namespace
  {
    Problem<2> users_problem()
    {
      Problem<2> problem = laplace<2>();
      problem.set_dirichlet(LaplaceSolver::exact);
      return problem;
    }

    /// A user's vector as our polynomials.
    template <int dim, typename Vector>
    std::unique_ptr<DealiiSpace<dim>> read(dealii::DoFHandler<dim> &dofs, const Vector &vector)
    {
      auto space = std::make_unique<DealiiSpace<dim>>(dofs, dealii::MappingQ<dim>(1),
                                                      dofs.get_fe_collection().n_components());
      space->read_solution(space->users_view().ghosted_copy(vector));
      return space;
    }
  } // namespace

  TEST(ParallelContest, LeadsAPlainSolverToTheLShapesTarget)
  {
    const ProblemInput exact = make_problem({"Mesh/Shape=l-shape", "Energy/Density=grad2",
                                             "Exact solution/Value=r^(2/3) * sin(2*phi/3)"});
    LaplaceSolver solver(MPI_COMM_WORLD);
    Contest<2> contest(solver.triangulation, solver.dof_handler, solver.mapping, users_problem());
    for (unsigned cycle = 0; cycle < 50; ++cycle)
    {
      solver.solve();
      const double estimate = contest.run(solver.solution).estimate;
      if (estimate < 3e-6)
      {
        const auto space = read(solver.dof_handler, solver.solution);
        const double error =
          ErrorMeter(exact.exact, space->mesh, space->communicator).measure(space->mesh).relative;
        EXPECT_NEAR(estimate / error, 1, 0.3);
        if (error <= 1e-6)
        {
          const auto n_dofs = Skeleton(space->mesh, exact.model, space->communicator).dimension();
          RecordProperty("dofs", int(n_dofs));
          EXPECT_LE(n_dofs, 7500);
          return;
        }
      }
      contest.refine(solver.solution);
    }
    FAIL() << "the error did not reach 1e-6";
  }

  TEST(ParallelContest, ConstraintsInThreeDimensionsSpanTheContinuousSpace)
  {
    for (unsigned seed = 0; seed < 4; ++seed)
    {
      Random random(seed);
      CoarseMesh coarse = scrambled_box(Shape::hexahedron, 2, 0.1, random);
      using Shared = dealii::parallel::shared::Triangulation<3>;
      Shared shared(MPI_COMM_WORLD, Shared::none, false, Shared::partition_zorder);
      dealii::parallel::distributed::Triangulation<3> forest(MPI_COMM_WORLD);
      const bool in_p4est = seed % 2 == 0 && orient_edges(coarse);
      auto &triangulation = in_p4est ? static_cast<dealii::Triangulation<3> &>(forest) : shared;
      create_triangulation(coarse, triangulation);
      const auto draw = [&](const auto &cell) { return stable_hash(concat(seed, cell->id())); };
      for (unsigned round = 0; round < 2; ++round)
      {
        for (const auto &cell : triangulation.active_cell_iterators())
          if ((cell->is_locally_owned() || !in_p4est) && draw(cell) % 7 == round)
            cell->set_refine_flag();
        triangulation.execute_coarsening_and_refinement();
      }

      const unsigned n_components = seed == 2 ? 2 : 1, n_degrees = seed == 2 ? 3 : 5;
      dealii::hp::FECollection<3> elements;
      for (unsigned degree = 1; degree <= n_degrees; ++degree)
        elements.push_back(dealii::FESystem<3>(dealii::FE_Q<3>(degree), n_components));
      dealii::DoFHandler<3> dofs(triangulation);
      for (const auto &cell : dofs.active_cell_iterators())
        if (cell->is_locally_owned())
          cell->set_active_fe_index(draw(cell) / 7 % n_degrees);
      dofs.distribute_dofs(elements);

      auto constraints = distributed_constraints<dealii::AffineConstraints<double>>(
        dofs.locally_owned_dofs(), dealii::DoFTools::extract_locally_relevant_dofs(dofs));
      make_continuity_constraints(dofs, constraints);
      constraints.close();
      dealii::TrilinosWrappers::MPI::Vector vector(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
      double n_free = 0;
      for (const auto i : dofs.locally_owned_dofs())
      {
        vector[i] = uniform(random);
        n_free += !constraints.is_constrained(i);
      }
      vector.compress(dealii::VectorOperation::insert);
      constraints.distribute(vector);

      // The skeleton's space is continuous, so the function is if conforming it changes nothing.
      const auto space = read(dofs, vector);
      const Skeleton skeleton(space->mesh, Model(3, n_components), space->communicator);
      EXPECT_EQ(space->communicator.sum(n_free), skeleton.dimension());
      std::vector<Polynomial> function;
      function.reserve(space->mesh.n_owned);
      for (unsigned c = 0; c < space->mesh.n_owned; ++c)
        function.push_back(space->mesh.cells[c].solution);
      skeleton.conform(space->mesh, function, nullptr);
      double change = 0;
      for (unsigned c = 0; c < function.size(); ++c)
        change = std::max(change, distance(function[c], space->mesh.cells[c].solution));
      EXPECT_LT(change, 1e-10);
    }
  }

  TEST(UsersContest, HalvesAcrossALayerAndTransfersTheSolution)
  {
    dealii::Triangulation<2> square(dealii::Triangulation<2>::allow_anisotropic_smoothing);
    dealii::GridGenerator::subdivided_hyper_cube(square, 2);
    dealii::DoFHandler<2> dofs(square);
    dofs.distribute_dofs(dealii::hp::FECollection<2>(dealii::FE_Q<2>(1), dealii::FE_Q<2>(2)));
    dealii::Vector<double> solution(dofs.n_dofs());
    solution = 1.;

    Problem<2> problem(make_density<2>([](const auto &, const auto &u, const auto &g)
                                       { return 1e-8 * g * g / 2 + u * u / 2; }));
    problem.set_source([](const dealii::Point<2> &x)
                       { return x[0] < 0.25 ? 5 * (0.25 - x[0]) + 1 : 1; });
    Settings settings;
    settings.anisotropic = true;
    Contest<2> contest(square, dofs, dealii::MappingQ<2>(1), problem, settings);
    EXPECT_CONTAINS(message_of([&] { contest.refine(solution); }), "needs a run()");
    const Outcome<2> outcome = contest.run(solution);
    EXPECT_EQ(outcome.cells[0].split, dealii::RefinementCase<2>::cut_x);
    EXPECT_EQ(outcome.cells[0].degrees.size(), 2);
    EXPECT_GT(outcome.cells[0].gain, 10 * outcome.cells[1].gain);

    contest.refine(solution);
    EXPECT_EQ(square.n_active_cells(), 6);
    ASSERT_EQ(solution.size(), dofs.n_dofs());
    for (const double value : solution)
      EXPECT_NEAR(value, 1, 1e-14);
  }

  TEST(UsersContest, RefusesWhatItCannotHandle)
  {
    using Collection = dealii::hp::FECollection<2>;
    LaplaceSolver solver(MPI_COMM_SELF);
    const auto message = [&](const Collection &elements, const Settings &settings = {})
    {
      solver.dof_handler.distribute_dofs(elements);
      const DistributedVector zero(solver.dof_handler.n_dofs());
      return message_of(
        [&]
        {
          Contest<2>(solver.triangulation, solver.dof_handler, solver.mapping, users_problem(),
                     settings)
            .run(zero);
        });
    };
    const dealii::FE_Q<2> linear(1), quadratic(2),
      equidistant(dealii::QIterated<1>(dealii::QTrapezoid<1>(), 3));
    EXPECT_CONTAINS(message(Collection(dealii::FE_DGQ<2>(1), dealii::FE_DGQ<2>(2))),
                    "FE_DGQ<2>(1) is not supported");
    EXPECT_CONTAINS(message(Collection(linear, dealii::FE_Q<2>(3))), "skips or repeats a degree");
    EXPECT_CONTAINS(message(Collection(quadratic, equidistant)), "default support points");
    Settings anisotropic;
    anisotropic.anisotropic = true;
    EXPECT_CONTAINS(message(Collection(linear, quadratic), anisotropic), "p4est cannot hold");
    Settings lean;
    lean.space = Space::lean;
    EXPECT_CONTAINS(message(Collection(linear, quadratic), lean), "tensor space");
    Contest<2> contest(solver.triangulation, solver.dof_handler, solver.mapping, users_problem());
    EXPECT_CONTAINS(message_of([&] { contest.run(dealii::Vector<double>(3)); }), "of size 3");
  }
} // namespace hpmin::internal
