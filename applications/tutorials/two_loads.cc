// Heat in an L-shaped block, for two loads. The second solve starts on the mesh of the first.

#include <hpmin/solver.h>

#include <deal.II/grid/grid_generator.h>

#include <iostream>

int main()
{
  //! [solve]
  dealii::Triangulation<3> triangulation;
  dealii::GridGenerator::hyper_L(triangulation);

  hpmin::Problem<3> problem(
    hpmin::make_density<3>([](const auto & /*x*/, const auto & /*u*/, const auto &grad_u)
                           { return grad_u * grad_u / 2; }));
  problem.set_dirichlet(0.);
  problem.set_source(1.);

  hpmin::Settings settings;
  settings.tolerance = 1e-2;
  hpmin::Solver<3> solver(triangulation, problem, settings);
  const hpmin::Solution<3> first = solver.solve();

  problem.set_source(2.);
  solver.set_problem(problem);
  const hpmin::Solution<3> second = solver.solve();
  //! [solve]

  //! [evaluate]
  const dealii::Point<3> point(-0.4, -0.4, -0.4);
  const double ratio = second.value(point) / first.value(point);
  const double heat =
    first.integral([](const auto & /*x*/, const double u, const auto & /*grad_u*/) { return u; });
  //! [evaluate]

  for (const hpmin::Solution<3> &solution : {first, second})
    std::cout << solution.cycle().number + 1 << " cycles, " << solution.cycle().n_dofs << " DoFs\n";
  std::cout << "ratio " << ratio << ", heat " << heat << '\n';

  // The heat is twice the energy that the load frees, which is 0.198984424.
  const bool is_right = std::abs(ratio - 2) < 1e-3 && std::abs(heat / 0.397968848 - 1) < 2e-4;
  return is_right && first.cycle().n_dofs <= 16000 && second.cycle().number == 0 ? 0 : 1;
}
