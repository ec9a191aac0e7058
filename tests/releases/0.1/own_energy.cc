// Your own energy: Example 2 of Houston and Wihler, a quasilinear problem on the L-shape.
//
//   build/bin/own_energy
//
// It needs no MPI.

//! [includes]
#include <hpmin/density.h>
#include <hpmin/minimise.h>
//! [includes]

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <iostream>

int main()
{
  using namespace dealii;

  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_L(triangulation, {4, 4}, {-1, -1}, {1, 1}, {-2, 2});

  //! [density]
  hpmin::Problem<2> problem(
    hpmin::make_density<2>([](const auto & /*x*/, const auto & /*u*/, const auto &grad_u)
                           { return (grad_u * grad_u - exp(-grad_u * grad_u)) / 2; }));
  //! [density]

  //! [data]
  const auto exact = [](const Point<2> &x)
  {
    const double phi = std::atan2(-x[0] - x[1], x[1] - x[0]) + 0.75 * numbers::PI;
    return std::cbrt(x.square()) * std::sin(2 * phi / 3);
  };
  problem.set_dirichlet(exact);
  problem.set_source(
    [&](const Point<2> &x)
    {
      const double s = 4 / (9 * std::cbrt(x.square()));
      return -4 * s * std::exp(-s) * exact(x) / (9 * x.square());
    });
  //! [data]

  //! [minimise]
  hpmin::Settings settings;
  settings.tolerance = 1e-5;
  const hpmin::Solution<2> solution = hpmin::minimise(
    triangulation, problem, settings,
    [](const hpmin::Solution<2> &current)
    { std::cout << current.cycle().n_dofs << " DoFs: " << current.cycle().estimate << '\n'; });
  //! [minimise]

  // The excess energy is about half the square of the error.
  const double excess = solution.cycle().energy - 0.36294137312145072;
  std::cout << "The energy is off by " << excess << ".\n";
  return std::abs(excess) < 1e-9 ? 0 : 1;
}
