// Inner faces, interfaces, walls and held materials from C++. These run on 1, 2 and 3 ranks.

#include "dealii/triangulation.h"
#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/contest.h>
#include <hpmin/minimise.h>
#include <hpmin/problem_file.h>
#include <hpmin/solve.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>

#include <fstream>

namespace hpmin::internal
{
  namespace
  {
    template <int dim>
    bool is_on_sheet(const dealii::Point<dim> &x)
    {
      return std::abs(x[0] - 0.5) < 1e-9;
    }

    template <int dim>
    BoundaryDensity<dim> contact_law(const double value)
    {
      return make_boundary_density<dim>([=](const auto &, const auto &, const auto &jump)
                                        { return jump * jump / (2 * value); });
    }

    template <int dim>
    Density<dim> plain_value()
    {
      return make_density<dim>([](const auto &, const auto &u, const auto &) { return u; });
    }

    /// On the unit cube, sin(y + 1) * x rises by sin(y + 1) at x = 1/2.
    template <int dim>
    void expect_a_step(const dealii::Triangulation<dim> &triangulation)
    {
      const auto exact = [](const dealii::Point<dim> &x)
      { return std::sin(x[1] + 1) * (x[0] + (x[0] > 0.5)); };
      Problem<dim> problem = laplace<dim>();
      const Parts glue = problem.add_inner_faces(is_on_sheet<dim>);
      problem.set_interface(contact_law<dim>(1), glue);
      problem.set_dirichlet(exact);
      problem.set_source(exact);
      problem.set_quantity("step", Quantity<dim>::mean(plain_value<dim>(), Where::jump(glue)));
      Settings settings;
      settings.tolerance = 1e-5;
      const Solution<dim> solution = Solver<dim>(triangulation, problem, settings).solve();
      EXPECT_NEAR(solution.cycle().quantities.at("step").value, std::cos(1) - std::cos(2), 1e-5);
      for (const double x : {0.499, 0.501})
      {
        const dealii::Point<dim> point = to_point<dim>({x, 0.3, 0.6});
        EXPECT_NEAR(solution.value(point), exact(point), 1e-5);
      }
      EXPECT_THROW(solution.vector(), InputError);
    }

    template <int dim>
    void refine_near_the_sheet(dealii::Triangulation<dim> &triangulation)
    {
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned() && cell->center()[0] < 0.5 && cell->center()[1] < 0.5)
          cell->set_refine_flag();
      triangulation.execute_coarsening_and_refinement();
    }
  } // namespace

  TEST(ParallelAssemblies, AnInterfaceServesOnEveryKindOfTriangulation)
  {
    DistributedTriangulation<2> squares(MPI_COMM_WORLD);
    dealii::GridGenerator::hyper_cube(squares);
    squares.refine_global(1);
    expect_a_step(squares);
    refine_near_the_sheet(squares);
    refine_near_the_sheet(squares);
    expect_a_step(squares);

    DistributedTriangulation<3> cubes(MPI_COMM_WORLD);
    dealii::GridGenerator::subdivided_hyper_cube(cubes, 2);
    refine_near_the_sheet(cubes);
    expect_a_step(cubes);

    dealii::Triangulation<2> triangles;
    dealii::GridGenerator::subdivided_hyper_cube_with_simplices(triangles, 2);
    triangles.refine_global(1);
    expect_a_step(triangles);
    dealii::Triangulation<3> tetrahedra;
    dealii::GridGenerator::subdivided_hyper_cube_with_simplices(tetrahedra, 2);
    expect_a_step(tetrahedra);
  }

  TEST(ParallelAssemblies, AHeldMaterialIsGluedToAnother)
  {
    DistributedTriangulation<2> triangulation(MPI_COMM_WORLD);
    dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2, 0, 1, true);
    for (const auto &cell : triangulation.active_cell_iterators())
      cell->set_material_id(cell->center()[0] < 0.5 ? 7 : 3);
    Problem<2> problem = laplace<2>();
    const Parts glue = problem.add_inner_faces(7, 3);
    problem.set_interface(contact_law<2>(1.5), glue);
    problem.set_dirichlet_in(7, 4.);
    problem.set_dirichlet(0., 1);
    problem.set_quantity("flow", Quantity<2>::reaction_in(7));
    const Solution<2> solution = minimise(triangulation, problem);
    EXPECT_NEAR(solution.cycle().quantities.at("flow").value, 2, 1e-12);
    EXPECT_NEAR(solution.boundary_integral([](const auto &, const auto &normal, const double u,
                                              const auto &) { return u * normal[0]; },
                                           glue),
                4, 1e-12);
  }

  TEST(ParallelAssemblies, ARingTurnsFreelyInItsSleeve)
  {
    DistributedTriangulation<2> ring(MPI_COMM_WORLD);
    dealii::GridGenerator::hyper_shell(ring, {}, 1, 2, 6, true);
    Problem<2> problem(make_density<2, 2>(
      [](const auto &, const auto &, const auto &grad_u)
      {
        const auto shear = grad_u[0][1] + grad_u[1][0];
        return grad_u[0][0] * grad_u[0][0] + grad_u[1][1] * grad_u[1][1] + shear * shear / 2;
      }));
    problem.set_sliding(1);
    problem.set_dirichlet(
      [](const dealii::Point<2> &x) {
        return dealii::Tensor<1, 2>({3 * x[0] - x[1], 3 * x[1] + x[0]});
      },
      0);
    const Solution<2> solution = minimise(ring, problem);
    EXPECT_NEAR(solution.value({0, 1.5}, 0), -1.5, 1e-5);
    EXPECT_NEAR(solution.value({0, 1.5}, 1), 4 / 1.5 - 1.5, 1e-5);
  }

  TEST(ParallelAssemblies, AFilesInnerFacesServeARefinedMesh)
  {
    const TemporaryFolder folder;
    folder.all.on_root(
      [&]
      {
        std::ofstream(folder.path / "bar.inp")
          << "*Node\n1,0,0\n2,1,0\n3,2,0\n4,0,1\n5,1,1\n6,2,1\n*Element,type=CPS4\n1,1,2,5,4\n"
             "2,2,3,6,5\n*Nset,nset=ends\n1,4,3,6\n*Surface,name=sheet\n2,S4\n";
        std::ofstream(folder.path / "bar.prm")
          << "subsection Mesh\nset File = bar.inp\nset Scale = 2\nset Refinements = "
             "1\nend\nsubsection Energy\n"
             "set Density = grad2 / 2\nend\nsubsection Boundary\nset Dirichlet = ends: 0\n"
             "set Flux = sheet: -nx\nend\n";
      });
    DistributedTriangulation<2> triangulation(MPI_COMM_WORLD), from_file(MPI_COMM_WORLD);
    const PartNames names =
      read_mesh(folder.path / "bar.inp", triangulation, Touching::refuse, Tetrahedra::split, 2);
    triangulation.refine_global(2);
    Problem<2> problem = laplace<2>();
    problem.set_dirichlet(0., names.boundary("ends"));
    problem.set_flux(1., names.boundary("sheet"));
    EXPECT_NEAR(minimise(triangulation, problem).value({2, 1}), 1, 1e-12);

    const ProblemFile file(folder.path / "bar.prm");
    file.create_mesh(from_file);
    EXPECT_NEAR(minimise(from_file, file.problem<2>()).value({2, 1}), 1, 1e-12);
  }

  TEST(Assemblies, AUsersOwnLoopTakesInnerFacesButNoInterface)
  {
    dealii::Triangulation<2> triangulation;
    dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2, 0, 1, true);
    refine_near_the_sheet(triangulation);
    dealii::DoFHandler<2> dof_handler(triangulation);
    dof_handler.distribute_dofs(
      dealii::hp::FECollection<2>(dealii::FE_Q<2>(1), dealii::FE_Q<2>(2)));
    const dealii::MappingQ<2> mapping(1);
    dealii::AffineConstraints<double> constraints;
    make_continuity_constraints(dof_handler, constraints);
    constraints.close();

    Problem<2> problem = laplace<2>();
    const Parts sheet = problem.add_inner_faces(is_on_sheet<2>);
    problem.set_dirichlet(0., {0, 1});
    problem.set_dirichlet(1., sheet);
    dealii::Vector<double> solution;
    EXPECT_NEAR(solve(dof_handler, mapping, problem, constraints, solution), 2, 1e-12);
    EXPECT_LT(Contest<2>(triangulation, dof_handler, mapping, problem).run(solution).estimate,
              1e-12);

    problem.set_interface(contact_law<2>(1), sheet);
    EXPECT_THROW(solve(dof_handler, mapping, problem, constraints, solution), InputError);
    EXPECT_THROW(Contest<2>(triangulation, dof_handler, mapping, problem), InputError);
  }

  TEST(Assemblies, InnerPartsThatDoNotFitAreRefused)
  {
    dealii::Triangulation<2> triangulation;
    dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2);
    refine_near_the_sheet(triangulation);
    const auto solve_with =
      [&](const std::vector<std::function<bool(const dealii::Point<2> &)>> &conditions)
    {
      Problem<2> problem = laplace<2>();
      for (const auto &condition : conditions)
        problem.set_dirichlet(0., problem.add_inner_faces(condition));
      Solver<2>(triangulation, problem).solve();
    };
    EXPECT_NO_THROW(solve_with({is_on_sheet<2>}));
    EXPECT_THROW(solve_with({is_on_sheet<2>, is_on_sheet<2>}), InputError);
    EXPECT_THROW(solve_with({[](const auto &x) { return x[0] > 5; }}), InputError);
    EXPECT_THROW(solve_with({[](const auto &x) { return x[0] == 0.25; }}), InputError);
    EXPECT_THROW(solve_with({[](const auto &x) { return is_on_sheet(x) && x[1] < 0.3; }}),
                 InputError);
    EXPECT_THROW(laplace<2>().set_interface(contact_law<2>(1), 0), InputError);
    EXPECT_THROW(laplace<2>().set_sliding(), InputError);
  }
} // namespace hpmin::internal
