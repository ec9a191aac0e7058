// The largest shear stress in a twisted square bar, with its error. The mesh serves that number
// alone.

#include <hpmin/solver.h>

#include <deal.II/grid/grid_generator.h>

#include <iostream>

int main()
{
  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::hyper_cube(triangulation, 0, 1, true);
  const unsigned int top = 3;

  hpmin::Problem<2> problem(hpmin::make_density<2>(
    [](const auto &, const auto &, const auto &grad_u) { return grad_u * grad_u / 2; }));
  problem.set_dirichlet(0.);
  problem.set_source(1.);

  //! [goal]
  using Quantity = hpmin::Quantity<2>;
  const auto slope = hpmin::make_density<2>([](const auto &, const auto &, const auto &grad_u)
                                            { return sqrt(grad_u * grad_u); });
  problem.set_quantity("stress", Quantity::maximum(slope, hpmin::Where::boundary(top)));
  problem.set_quantity("flow", Quantity::reaction(top));

  hpmin::Settings settings;
  settings.goals = {{"stress"}};
  settings.tolerance = 1e-7;
  const hpmin::Solution<2> solution = hpmin::Solver<2>(triangulation, problem, settings).solve();
  const hpmin::Measurement stress = solution.cycle().quantities.at("stress");
  //! [goal]

  const hpmin::Measurement flow = solution.cycle().quantities.at("flow");
  std::cout << "stress " << stress.value << " +- " << stress.estimate
            << " at x = " << stress.place[0] << ", flow " << flow.value << " +- " << flow.estimate
            << '\n';

  // The stress is from the Fourier series, and each side takes a quarter of the source.
  const bool is_right = std::abs(stress.value - 0.337657241656784) <= 2 * stress.estimate &&
                        std::abs(flow.value + 0.25) <= 2 * flow.estimate;
  return is_right && stress.estimate < 1e-7 && std::abs(stress.place[0] - 0.5) < 1e-3 ? 0 : 1;
}
