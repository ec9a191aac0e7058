#include "solve/solution_size.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hpmin::internal
{
  namespace
  {
    /// The parts are those of the cell's function less its values at the first vertex. With the
    /// offset in them, it would swamp all else.
    struct CellSize
    {
      double energy = 0, flux_square = HUGE_VAL;
      Hessian::Parts parts;
    };

    /// The least square in the Hessian's norm of u less a constant.
    double square_about_constant(const Function &u, const std::vector<CellSize> &cells,
                                 const std::size_t n, const Communicator &communicator)
    {
      Doubles best(n), matrix(n * n), pull(n);
      for (std::size_t c = 0; c < cells.size(); ++c)
      {
        const Hessian::Parts &parts = cells[c].parts;
        add_scaled(matrix.data(), 1, parts.constants.data(), n * n);
        for (std::size_t a = 0; a < n; ++a)
          best[a] += parts.mixed[a] + dot(&parts.constants[a * n], u[c].coefficients.data(), n);
      }
      for (Doubles *const sums : {&best, &matrix})
        for (double &entry : *sums)
          entry = communicator.sum(entry);
      Cholesky(std::move(matrix), n, n).solve(best.data());

      double square = 0;
      for (std::size_t c = 0; c < cells.size(); ++c)
      {
        const Hessian::Parts &parts = cells[c].parts;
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
      Polynomial constant(u.shape, u.degree, u.n_components);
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

    /// See SolutionSize::doubt. A load that is missing along a curve acts on the whole domain, so
    /// the cells' doubts add up before they are squared.
    std::pair<double, bool> weigh_doubts(const std::vector<CellEnergy> &energies,
                                         const std::vector<HessianSummary> &cells,
                                         const Functional &functional,
                                         const Communicator &communicator)
    {
      const double extent = std::pow(functional.diameter, functional.model.dim - 2.);
      double doubt = 0, lasting = 0;
      for (std::size_t c = 0; c < cells.size(); ++c)
        if (cells[c].diffusion > 0)
        {
          const double term = energies[c].load_doubt() / std::sqrt(cells[c].diffusion * extent);
          doubt += term;
          lasting += energies[c].diameter() < functional.diameter / 200 ? term : 0;
        }
      doubt = communicator.sum(doubt);

      // A load m across a unit square that is held at its sides has the energy m * m / 8.
      return {doubt * doubt / 8, 2 * communicator.sum(lasting) <= doubt};
    }
  } // namespace

  double SolutionSize::relative(const double excess) const
  {
    if (2 * excess + square <= 100 * noise && !is_driven) // the solution is a constant
      return 0;
    const double error = 2 * (excess + rounding);
    return error == 0 ? 0 : std::sqrt(error / (error + square));
  }

  SolutionSize measure_size(const Function &u, const std::vector<CellEnergy> &energies,
                            Functional &functional, const double tolerance,
                            const Communicator &communicator)
  {
    functional.observe(u, communicator);
    const unsigned n_components = functional.model.n_components;
    const double n_cells = communicator.sum(double(u.size())), cell_tolerance = tolerance / n_cells;
    std::vector<CellSize> cells(u.size());
    Doubles is_folded(u.size());
    std::vector<HessianSummary> hessians(u.size());
    communicator.for_each(u.size(),
                          [&](const std::size_t c)
                          {
                            CellEnergy::Evaluation evaluation;
                            const Hessian hessian = energies[c].linearise(u[c], evaluation, true);
                            const std::optional<double> energy =
                              energies[c].accurate_energy(u[c], evaluation, cell_tolerance);
                            is_folded[c] = !energy;
                            cells[c] = {energy.value_or(evaluation.energy),
                                        functional.model.is_convex ? HUGE_VAL
                                                                   : energies[c].flux_square(u[c]),
                                        hessian.parts(u[c].without_offset())};
                            hessians[c] = {hessian, u[c], energies[c]};
                          });

    long double energy = 0;
    double gradient = 0, flux = 0, noise = 0, rounding = 0, skews = 0, material_skews = 0;
    std::vector<PenaltySigns> signs(cells.size());
    for (std::size_t c = 0; c < cells.size(); ++c)
    {
      energy += cells[c].energy;
      gradient += cells[c].parts.gradient;
      flux += cells[c].flux_square;
      noise += 2 * hessians[c].noise;
      for (unsigned k = 0; k < n_components; ++k) // a uniform error has 1/12 of its range's square
        rounding += hessians[c].forms[k].trace() *
                    std::pow(std::numeric_limits<double>::epsilon() * u[c](0, k), 2) / 12;
      skews += std::pow(hessians[c].skew, 4);
      material_skews += std::pow(hessians[c].skew / std::pow(energies[c].aspect(), 2), 4);
      signs[c] = hessians[c].signs;
    }
    gradient = communicator.sum(gradient);
    flux = communicator.sum(flux);
    const double whole = square_about_constant(u, cells, n_components, communicator);

    const auto [doubt, may_pass] = weigh_doubts(energies, hessians, functional, communicator);

    // A density without gradients leaves only the whole.
    const double square = gradient > 0 ? std::min({gradient, flux, whole}) : whole;
    noise = communicator.sum(noise);

    // A bound or a kink can bear a load with a constant.
    bool is_driven = false;
    if (square <= 100 * noise && !functional.model.has_bounds() && functional.kink == 0)
      communicator.together(
        [&]
        {
          for (std::size_t c = 0; c < cells.size() && !is_driven; ++c)
            is_driven = has_net_load(energies[c], u[c], cells[c].parts);
        });

    return {communicator.sum(double(energy)),
            square,
            noise,
            communicator.any(is_driven),
            communicator.sum(rounding),
            doubt,
            may_pass,
            std::pow(communicator.sum(skews) / n_cells, 0.25),
            std::pow(communicator.sum(material_skews) / n_cells, 0.25),
            PenaltySigns::of_all(signs, communicator).show_a_penalty(),
            std::uint64_t(communicator.sum(sum(is_folded))),
            std::move(hessians)};
  }
} // namespace hpmin::internal
