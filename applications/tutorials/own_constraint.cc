// A constraint of your own, in a nonlinear hp program without assembly code.
//
//   build/bin/own_constraint
//
// A charged wire runs inside an earthed tube, and the field between them has the energy density
// |grad u|^3 / 3. The wire is a conductor, so all of its surface has one potential, which is
// unknown. No boundary condition says that, but a constraint does.

#include <hpmin/contest.h>
#include <hpmin/density.h>
#include <hpmin/solve.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/vector.h>

#include <iostream>

namespace
{
  using namespace dealii;

  constexpr types::boundary_id wire = 0, tube = 1;
  constexpr double wire_radius = 0.1;

  //! [constraint]
  /// Ties all DoFs on the wire to the first of them, and returns that.
  types::global_dof_index tie_wire(const DoFHandler<2> &dof_handler,
                                   AffineConstraints<double> &constraints)
  {
    const IndexSet dofs = DoFTools::extract_boundary_dofs(dof_handler, ComponentMask(), {wire});
    const types::global_dof_index first = *dofs.begin();
    for (const types::global_dof_index dof : dofs)
      if (dof != first)
      {
        constraints.add_line(dof);
        constraints.add_entry(dof, first, 1);
      }
    return first;
  }
  //! [constraint]
} // namespace

int main()
{
  Triangulation<2> triangulation;
  GridGenerator::hyper_shell(triangulation, {}, wire_radius, 1, 6, true);
  const MappingQ<2> mapping(8);
  hp::FECollection<2> elements;
  for (unsigned int degree = 1; degree <= 12; ++degree)
    elements.push_back(FE_Q<2>(degree));
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(elements);

  // The charge is put on one side of the wire, and the conductor has to spread it.
  hpmin::Problem<2> problem(hpmin::make_density<2>(
    [](const auto &, const auto &, const auto &grad_u) { return pow(grad_u * grad_u, 1.5) / 3; }));
  problem.set_dirichlet(0., tube);
  problem.set_flux([](const Point<2> &x) { return 1 + x[0] / wire_radius; }, wire);

  // The contest sees no constraints. For it the wire is a boundary at the latest potential.
  //! [contest]
  double potential = 0;
  hpmin::Problem<2> local_problem = problem;
  local_problem.set_dirichlet([&](const Point<2> &) { return potential; }, wire);
  hpmin::Contest<2> contest(triangulation, dof_handler, mapping, local_problem);
  //! [contest]

  //! [loop]
  Vector<double> solution;
  while (true)
  {
    AffineConstraints<double> constraints;
    hpmin::make_continuity_constraints(dof_handler, constraints);
    const types::global_dof_index wire_dof = tie_wire(dof_handler, constraints);

    hpmin::solve(dof_handler, mapping, problem, constraints, solution);
    potential = solution[wire_dof];

    if (contest.run(solution).estimate < 1e-5)
      break;
    contest.refine(solution);
  }
  //! [loop]

  // The same charge passes through every circle, so r u'(r)^2 is the wire's radius.
  const double exact = 2 * (std::sqrt(wire_radius) - wire_radius);
  std::cout << "With " << dof_handler.n_dofs() << " DoFs the potential is " << potential
            << ", and it should be " << exact << ".\n";
  return std::abs(potential / exact - 1) < 1e-9 ? 0 : 1;
}
