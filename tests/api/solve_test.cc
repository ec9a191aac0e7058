// Those named Parallel run on 1, 2 and 3 ranks.

#include "../applications/tutorials/laplace_solver.h"
#include "dealii/dealii_space.h"
#include "dealii/versions.h"
#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/density.h>
#include <hpmin/solve.h>

#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_tools.h>

namespace hpmin::internal
{
  namespace
  {
    using dealii::Point;
    using Lines = dealii::AffineConstraints<double>;

    /// Splits some cells, and draws all degrees, in the same way on any number of ranks.
    template <int dim>
    void randomise(dealii::Triangulation<dim> &triangulation, dealii::DoFHandler<dim> &dofs,
                   const dealii::hp::FECollection<dim> &elements, const unsigned n_degrees)
    {
      const auto draw = [](const auto &cell) { return stable_hash(concat(cell->id())) / 16; };
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned() && draw(cell) % 3 == 0)
          cell->set_refine_flag();
      triangulation.execute_coarsening_and_refinement();
      for (const auto &cell : dofs.active_cell_iterators())
        if (cell->is_locally_owned())
          cell->set_active_fe_index(draw(cell) % n_degrees);
      dofs.distribute_dofs(elements);
    }

    template <int dim>
    Lines no_constraints(const dealii::DoFHandler<dim> &dofs)
    {
      return distributed_constraints<Lines>(dofs.locally_owned_dofs(),
                                            dealii::DoFTools::extract_locally_relevant_dofs(dofs));
    }

    /// At the owned DoFs. `exact` takes a point and a component.
    template <int dim, typename Vector, typename Exact>
    double largest_error(const dealii::DoFHandler<dim> &dofs, const Vector &vector,
                         const Exact &exact)
    {
      const dealii::MappingQ<dim> mapping(1);
      double error = 0;
      for (const auto &cell : dofs.active_cell_iterators())
        if (cell->is_locally_owned())
        {
          const dealii::FiniteElement<dim> &element = cell->get_fe();
          std::vector<dealii::types::global_dof_index> indices(element.n_dofs_per_cell());
          cell->get_dof_indices(indices);
          for (unsigned i = 0; i < indices.size(); ++i)
            if (dofs.locally_owned_dofs().is_element(indices[i]))
              error = std::max(error, std::abs(vector[indices[i]] -
                                               exact(mapping.transform_unit_to_real_cell(
                                                       cell, element.unit_support_point(i)),
                                                     element.system_to_component_index(i).first)));
        }
      return error;
    }
  } // namespace

  TEST(ParallelSolve, AgreesWithAPlainSolverUnderItsConstraints)
  {
    LaplaceSolver plain(MPI_COMM_WORLD);
    randomise(plain.triangulation, plain.dof_handler, plain.elements, 6);
    plain.solve();

    const dealii::DoFHandler<2> &dofs = plain.dof_handler;
    Lines constraints = no_constraints(dofs);
    dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
    dealii::VectorTools::interpolate_boundary_values(
      dofs, 0, dealii::ScalarFunctionFromFunctionObject<2>(LaplaceSolver::exact), constraints);
    constraints.close();
    for (const LinearSolver solver : {LinearSolver::direct, LinearSolver::iterative})
    {
      Settings settings;
      settings.linear_solver = solver;
      dealii::TrilinosWrappers::MPI::Vector solution(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
      solve(dofs, plain.mapping, laplace<2>(), constraints, solution, settings);
      solution -= plain.solution;
      EXPECT_LT(solution.linfty_norm(), 1e-10);
    }
  }

  TEST(ParallelSolve, ReproducesAPeriodicCubic)
  {
    using DistributedTriangulation = dealii::parallel::distributed::Triangulation<2>;
    DistributedTriangulation square(MPI_COMM_WORLD);
    dealii::GridGenerator::subdivided_hyper_cube(square, 4, 0, 1, true);
    std::vector<dealii::GridTools::PeriodicFacePair<DistributedTriangulation::cell_iterator>> pairs;
    dealii::GridTools::collect_periodic_faces(square, 0, 1, 0, pairs);
    square.add_periodicity(pairs);
    dealii::DoFHandler<2> dofs(square);
    dofs.distribute_dofs(dealii::FE_Q<2>(3));
    Lines constraints = no_constraints(dofs);
    dealii::DoFTools::make_periodicity_constraints(dofs, 0, 1, 0, constraints);

    const auto cubic = [](const Point<2> &x, unsigned)
    { return x[0] * (1 - x[0]) * (1 - 2 * x[0]); };
    Problem<2> problem(make_density<2>([](const auto &, const auto &u, const auto &g)
                                       { return (g * g + u * u) / 2; }));
    problem.set_source([&](const Point<2> &x) { return cubic(x, 0) + 6 - 12 * x[0]; });
    DistributedVector solution;
    EXPECT_NEAR(solve(dofs, dealii::MappingQ<2>(1), problem, constraints, solution),
                -(1. / 5 + 1. / 210) / 2, 1e-13);
    EXPECT_LT(largest_error(dofs, solution, cubic), 1e-13);
  }

  // An affine function minimises any convex density of the gradient.
  TEST(ParallelSolve, TakesTheProblemsDirichletValuesOnAnHpMeshOfHexahedra)
  {
    dealii::parallel::distributed::Triangulation<3> cube(MPI_COMM_WORLD);
    dealii::GridGenerator::subdivided_hyper_cube(cube, 2);
    dealii::hp::FECollection<3> elements;
    for (const unsigned degree : {1, 3})
      elements.push_back(dealii::FESystem<3>(dealii::FE_Q<3>(degree), 3));
    dealii::DoFHandler<3> dofs(cube);
    randomise(cube, dofs, elements, 2);
    Lines constraints = no_constraints(dofs);
    make_continuity_constraints(dofs, constraints);

    const auto affine = [](const Point<3> &x) { return Point<3>(1 + x[1], x[0] - 2 * x[2], x[2]); };
    Problem<3> problem(
      make_density<3, 3>([](const auto &, const auto &, const auto &g)
                         { return scalar_product(g, g) * (1 + scalar_product(g, g)); }));
    problem.set_dirichlet(affine);
    dealii::Vector<double> solution;
    EXPECT_NEAR(solve(dofs, dealii::MappingQ<3>(1), problem, constraints, solution), 7 * 8, 1e-11);
    EXPECT_LT(largest_error(dofs, solution,
                            [&](const Point<3> &x, const unsigned c) { return affine(x)[c]; }),
              1e-11);
  }

  // The straight way from zero to the boundary values would turn the outer cells inside out.
  TEST(ParallelSolve, TurnsARubberBlockAndKeepsABound)
  {
    dealii::parallel::distributed::Triangulation<2> square(MPI_COMM_WORLD);
    dealii::GridGenerator::subdivided_hyper_cube(square, 3);
    dealii::hp::FECollection<2> elements;
    for (const unsigned degree : {1, 2})
      elements.push_back(dealii::FESystem<2>(dealii::FE_Q<2>(degree), 2));
    dealii::DoFHandler<2> dofs(square);
    randomise(square, dofs, elements, 2);
    Lines constraints = no_constraints(dofs);
    make_continuity_constraints(dofs, constraints);

    const auto turn = [](const Point<2> &x) { return Point<2>(-x[1] - x[0], x[0] - x[1]); };
    Problem<2> problem(make_density<2, 2>(
      [](const auto &, const auto &, const auto &g)
      { return scalar_product(g, g) / 2 + trace(g) - log(1 + trace(g) + determinant(g)); }));
    problem.set_convex(false);
    problem.set_dirichlet(turn);
    dealii::Vector<double> solution;
    EXPECT_NEAR(solve(dofs, dealii::MappingQ<2>(1), problem, constraints, solution), 0, 1e-13);
    EXPECT_LT(largest_error(dofs, solution,
                            [&](const Point<2> &x, const unsigned c) { return turn(x)[c]; }),
              1e-11);

    const auto bump = [&](const Point<2> &x)
    { return turn(x)[1] + x[0] * (1 - x[0]) * x[1] * (1 - x[1]) - 0.02; };
    problem.set_lower_bound(bump, dealii::ComponentMask(std::vector{false, true}));
    solve(dofs, dealii::MappingQ<2>(1), problem, constraints, solution);
    const double lift = largest_error(
      dofs, solution, [&](const Point<2> &x, const unsigned c) { return turn(x)[c]; });

    // An edge of degree 1 must rise a little more, to clear the bump at its middle node too.
    EXPECT_NEAR(Communicator(MPI_COMM_WORLD).max(lift), 1. / 16 - 0.02, 5e-3);
  }

  // Each DoF is the next one plus 1, and a rank knows only its own links of that chain.
  TEST(ParallelSolve, FollowsAChainOfConstraintsAcrossTheRanks)
  {
    LaplaceSolver plain(MPI_COMM_WORLD);
    const dealii::DoFHandler<2> &dofs = plain.dof_handler;
    Lines constraints = no_constraints(dofs);
    for (const auto i : dofs.locally_owned_dofs())
    {
      constraints.add_line(i);
      constraints.set_inhomogeneity(i, 1);
      if (i + 1 < dofs.n_dofs())
        constraints.add_entry(i, i + 1, 1);
    }
    dealii::Vector<double> solution;
    solve(dofs, plain.mapping, laplace<2>(), constraints, solution);
    for (unsigned i = 0; i < dofs.n_dofs(); ++i)
      EXPECT_NEAR(solution[i], dofs.n_dofs() - i, 1e-13);
  }

  TEST(ParallelSolve, RefusesWhatItCannotHandle)
  {
    LaplaceSolver plain(MPI_COMM_WORLD);
    randomise(plain.triangulation, plain.dof_handler, plain.elements, 3);
    const dealii::DoFHandler<2> &dofs = plain.dof_handler;
    dealii::Vector<double> solution;
    Lines constraints;
    const auto run = [&] { solve(dofs, plain.mapping, laplace<2>(), constraints, solution); };
    EXPECT_CONTAINS(message_of(run), "let the solution jump");

    make_continuity_constraints(dofs, constraints);
    EXPECT_CONTAINS(message_of<SolveError>(run), "no unique minimiser");
    EXPECT_EQ(solution.size(), 0U);

    constraints.clear();
    for (const unsigned dof : {0, 1})
    {
      constraints.add_line(dof);
      constraints.add_entry(dof, 1 - dof, 1);
    }
    EXPECT_CONTAINS(message_of(run), "depend on itself");

    constraints.add_entry(0, dofs.n_dofs(), 1);
    EXPECT_CONTAINS(message_of(run), "a DoF that does not exist");

    solution.reinit(3);
    EXPECT_CONTAINS(message_of(run), "of size 3");
  }
} // namespace hpmin::internal
