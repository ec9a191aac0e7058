// A hot plate whose edges are held cold, and the stress that this causes in it.

#include <hpmin/solver.h>

#include <deal.II/grid/grid_generator.h>

#include <iostream>

namespace
{
  /// The temperature in the middle of a slab, from its series.
  double slab(const double time)
  {
    double sum = 0;
    for (int n = 1; n < 100; n += 2)
      sum += (n % 4 == 1 ? 4 : -4) / (n * M_PI) * std::exp(-n * n * M_PI * M_PI * time);
    return sum;
  }
} // namespace

int main()
{
  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::hyper_cube(triangulation);
  const dealii::Point<2> middle(0.5, 0.5);
  hpmin::Settings settings;
  settings.tolerance = 1e-4;

  //! [steps]
  hpmin::Problem<2> heat(hpmin::make_density<2>([](const auto &, const auto &, const auto &grad_u)
                                                { return grad_u * grad_u / 2; }));
  heat.set_dirichlet(0.);
  heat.set_capacity(1.);
  heat.set_initial_value(1.);

  hpmin::Steps<2> steps;
  steps.values = {0.01, 0.02, 0.05};
  const hpmin::Solution<2> last =
    hpmin::Solver<2>(triangulation, heat, settings)
      .follow(steps, {},
              [&](const hpmin::Solution<2> &now) { std::cout << now.value(middle) << '\n'; });
  //! [steps]

  //! [coefficient]
  const hpmin::Solution<2> temperature = last.replicated();
  hpmin::Problem<2> stress(hpmin::make_density<2, 2>(
    [temperature](const auto &x, const auto &, const auto &grad_u)
    {
      auto strain = (grad_u + transpose(grad_u)) / 2.;
      for (unsigned int d = 0; d < 2; ++d)
        strain[d][d] -= temperature.value(x);
      return scalar_product(strain, strain) / 2;
    }));
  //! [coefficient]
  const hpmin::Solution<2> plate = hpmin::Solver<2>(triangulation, stress, settings).solve();

  // The mean stress in a free body is zero, so the plate grows as its mean temperature says.
  const double growth = plate.integral<2>([](const auto &, const auto &, const auto &grad_u)
                                          { return trace(grad_u) / 2; });
  const double mean = last.integral([](const auto &, const double u, const auto &) { return u; });
  std::cout << "growth " << growth << ", mean temperature " << mean << '\n';
  const double error = last.value(middle) / std::pow(slab(0.05), 2) - 1;
  return std::abs(error) < 1e-4 && std::abs(growth / mean - 1) < 1e-6 ? 0 : 1;
}
