// A square drum's lowest tone, once as the minimiser under a constraint and once as a mode.

#include <hpmin/solver.h>

#include <deal.II/grid/grid_generator.h>

#include <iostream>

int main()
{
  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::hyper_cube(triangulation);

  hpmin::Problem<2> drum(hpmin::make_density<2>([](const auto &, const auto &, const auto &grad_u)
                                                { return grad_u * grad_u / 2; }));
  drum.set_dirichlet(0.);
  const dealii::Point<2> middle(0.5, 0.5);

  //! [constraint]
  hpmin::Problem<2> normalised = drum;
  const auto square =
    hpmin::make_density<2>([](const auto &, const auto &u, const auto &) { return u * u; });
  normalised.set_constraint("level", hpmin::Quantity<2>::integral(square), 1);
  const hpmin::Solution<2> ground = hpmin::Solver<2>(triangulation, normalised).solve();
  const hpmin::Measurement level = ground.cycle().quantities.at("level");
  //! [constraint]

  //! [modes]
  drum.set_modes(3);
  drum.set_mass(2.);
  const hpmin::Solution<2> rest = hpmin::Solver<2>(triangulation, drum).solve();
  const hpmin::Measurement lowest = rest.cycle().eigenvalues[0];
  const double height = rest.mode(0).value(middle);
  //! [modes]

  std::cout << "multiplier " << level.value << " +- " << level.estimate << ", eigenvalue "
            << lowest.value << " +- " << lowest.estimate << '\n';

  // Both are multiples of sin(pi x) sin(pi y).
  const double known = dealii::numbers::PI * dealii::numbers::PI;
  const bool are_right = std::abs(level.value - known) <= level.estimate &&
                         std::abs(lowest.value - known) <= lowest.estimate &&
                         std::abs(ground.value(middle) - 2) < 1e-5 &&
                         std::abs(height - std::sqrt(2)) < 1e-5;
  return are_right && level.estimate + lowest.estimate < 1e-10 ? 0 : 1;
}
