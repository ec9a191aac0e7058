#include "solve/solution_size.h"

#include <limits>

namespace hpmin::internal
{
  namespace
  {
    /// The least square in the Hessian's norm of u less a constant. The parts are those of each
    /// cell's function less its values at the first vertex, as the offset would swamp all else.
    double square_about_constant(const Function &u, const std::vector<Hessian::Parts> &cells,
                                 const std::size_t n, const Communicator &communicator)
    {
      Doubles best(n), matrix(n * n), pull(n);
      for (std::size_t c = 0; c < cells.size(); ++c)
      {
        const Hessian::Parts &parts = cells[c];
        add_scaled(matrix.data(), 1, parts.constants.data(), n * n);
        for (std::size_t a = 0; a < n; ++a)
          best[a] += parts.mixed[a] + dot(&parts.constants[a * n], u[c].coefficients.data(), n);
      }
      communicator.sum(best);
      communicator.sum(matrix);
      Cholesky(std::move(matrix), n, n).solve(best.data());

      double square = 0;
      for (std::size_t c = 0; c < cells.size(); ++c)
      {
        const Hessian::Parts &parts = cells[c];
        for (std::size_t a = 0; a < n; ++a)
          pull[a] = u[c].coefficients[a] - best[a];
        square += parts.whole + 2 * dot(parts.mixed, pull);
        for (std::size_t a = 0; a < n; ++a)
          square += pull[a] * dot(&parts.constants[a * n], pull.data(), n);
      }
      return std::max(0., communicator.sum(square));
    }

    /// Whether a cell has a net load at its constant value, beyond what round-off in that explains.
    bool has_net_load(const CellEnergy &energy, const Polynomial &u, const Hessian::Parts &parts)
    {
      Polynomial constant = u.zero();
      for (unsigned k = 0; k < u.n_components; ++k)
        constant.add_constant(k, u(0, k));
      const Polynomial forces = energy.evaluate(constant).residual;
      for (std::size_t k = 0; k < u.n_components; ++k)
      {
        double net = 0, size = 0;
        for (unsigned v = 0; v < n_modes(u.shape, 1); ++v)
        {
          net += forces(v, k);
          size += std::abs(forces(v, k));
        }
        for (unsigned l = 0; l < u.n_components; ++l)
          size += std::abs(parts.constants[k * u.n_components + l] * u(0, l));
        if (std::abs(net) > 1e-13 * size)
          return true;
      }
      return false;
    }

    /// What the cells add up.
    namespace sum_of
    {
      enum
      {
        energy,
        gradient,
        flux,
        noise,
        rounding,
        skews,
        material_skews,
        doubt,
        lasting_doubt,
        n_folded,
        count
      };
    }

    Doubles sums_on(const CellEnergy &cell, const Polynomial &u, const Hessian &hessian,
                    const Functional &functional, const double tolerance)
    {
      Doubles sums(sum_of::count);
      const std::optional<double> accurate = cell.accurate_energy(u, tolerance);
      sums[sum_of::energy] = accurate ? *accurate : cell.evaluate(u).energy;
      sums[sum_of::n_folded] = !accurate;
      sums[sum_of::flux] = functional.model.is_convex ? HUGE_VAL : cell.flux_square(u);
      sums[sum_of::noise] = 2 * hessian.noise(u);
      if (cell.is_joint())
        return sums;
      const std::vector<SeparableForm> forms = hessian.separable();
      for (unsigned k = 0; k < u.n_components;
           ++k) // a uniform error has 1/12 of its range's square
        sums[sum_of::rounding] +=
          forms[k].trace() * std::pow(std::numeric_limits<double>::epsilon() * u(0, k), 2) / 12;
      sums[sum_of::skews] = std::pow(hessian.skew(), 4);
      sums[sum_of::material_skews] =
        sums[sum_of::skews] / std::pow(aspect_ratio(cell.geometry()), 8);

      // A load that is missing along a curve acts on the whole domain, so doubts add up before they
      // are squared.
      sums[sum_of::doubt] =
        cell.load_doubt() *
        std::sqrt(inverse_or_zero(hessian.diffusion *
                                  std::pow(functional.diameter, functional.model.dim - 2.)));
      sums[sum_of::lasting_doubt] =
        cell.diameter() < functional.diameter / 200 ? sums[sum_of::doubt] : 0;
      return sums;
    }
  } // namespace

  double SolutionSize::relative(const double excess) const
  {
    if (2 * excess + square <= above_noise * noise && !is_driven) // the solution is a constant
      return 0;
    const double error = 2 * (excess + rounding);
    return error == 0 ? 0 : std::sqrt(error / (error + square));
  }

  SolutionSize measure_size(const Function &u, const std::vector<CellEnergy> &energies,
                            Functional &functional, const double tolerance,
                            const Communicator &communicator)
  {
    std::vector<Hessian::Parts> parts(
      std::count_if(energies.begin(), energies.end(), std::not_fn(&CellEnergy::is_joint)));
    functional.observe(u, parts.size(), communicator);
    const double n_cells = communicator.sum(double(parts.size()));
    std::vector<PenaltySigns> signs(u.size());
    const auto measure = [&](const std::size_t c)
    {
      const Hessian hessian = energies[c].linearise(u[c], nullptr, true);
      Doubles sums = sums_on(energies[c], u[c], hessian, functional, tolerance / n_cells);
      if (c < parts.size())
        sums[sum_of::gradient] = (parts[c] = hessian.parts(u[c].without_offset())).gradient;
      signs[c] = energies[c].penalty_signs(hessian);
      return sums;
    };
    const Doubles total = communicator.sums(u.size(), sum_of::count, measure);

    functional.penalties = PenaltySigns::of_all(signs, communicator).penalties();

    // A density without gradients leaves only the whole.
    const double whole =
      square_about_constant(u, parts, functional.model.n_components, communicator);
    const double square = total[sum_of::gradient] > 0
                            ? std::min({total[sum_of::gradient], total[sum_of::flux], whole})
                            : whole;

    // A bound, a kink or a constraint can bear a load with a constant.
    const bool is_driven =
      square <= above_noise * total[sum_of::noise] && !functional.has_bounds &&
      functional.kink == 0 && !functional.model.multipliers &&
      communicator.sum(parts.size(), [&](const std::size_t c)
                       { return has_net_load(energies[c], u[c], parts[c]); }) > 0;

    // The densities of a Lagrangian lack its constant.
    const Model &model = functional.model;
    double energy = total[sum_of::energy];
    for (std::size_t i = 0; i < model.constraints.size() && model.multipliers; ++i)
      energy += (*model.multipliers)[i] * model.constraints[i].value;

    // A load m across a unit square that is held at its sides has the energy m * m / 8.
    return {energy,
            square,
            total[sum_of::noise],
            is_driven,
            total[sum_of::rounding],
            total[sum_of::doubt] * total[sum_of::doubt] / 8,
            2 * total[sum_of::lasting_doubt] <= total[sum_of::doubt],
            std::pow(total[sum_of::skews] / n_cells, 0.25),
            std::pow(total[sum_of::material_skews] / n_cells, 0.25),

            std::uint64_t(total[sum_of::n_folded])};
  }
} // namespace hpmin::internal
