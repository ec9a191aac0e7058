#include "solve/review.h"

#include "integrals/data_error.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Degrees rise only if the review gains this many times what the contests found. A far larger
    /// gain is that of an instability, whose modes may all lie inside the cells.
    constexpr double notable_gain = 2, gain_of_instability = 1e3;

    /// They rise wherever the new modes have this share of their largest energy.
    constexpr double needed_share = 0.0999;

    /// Two solves may differ by this share of an eigenvalue.
    constexpr double fall_of_round_off = 1e-11;

    /// The limits on what a search may leave of an eigenfunction.
    constexpr double finest_search = 1e-6, roughest_search = 0.03;

    /// The energy that the modes on a cell's boundary which one set has and a smaller one lacks
    /// would have for the Laplacian, in a cell as thick as this one is long. A thin cell holds
    /// little energy itself, but limits the modes that pass through it.
    double passing_energy(const Cell &cell, Polynomial lost, const ModeSet &larger,
                          const ModeSet &smaller)
    {
      for (const unsigned m : smaller.modes)
        std::fill_n(&lost(m, 0), lost.n_components, 0.);
      double square = 0;
      for (const unsigned m : larger.modes)
        if (const Mode &mode = basis(cell.shape()).modes[m];
            mode.entity != reference_cell(cell.shape()).interior())
          square += dot(&lost(m, 0), &lost(m, 0), lost.n_components) / mode.degree;
      return square *
             std::pow(bounding_box(cell.geometry).diameter(), dimension(cell.shape()) - 2.);
    }

    /// By direction, the passing_energy() of a function in a cell's highest degrees.
    Position energies_of_new_modes(const LocalMesh &mesh, const unsigned c, const Polynomial &v,
                                   const Review::Plan &plan)
    {
      const Cell &cell = mesh.cells[c];
      const ReferenceCell &reference = reference_cell(cell.shape());
      Position energies{};
      for (unsigned d = 0; d < reference.dim; ++d)
      {
        const Degrees lower = stepped(
          cell.degrees(), plan.is_directional ? 1U << d : reference.full_cut(), -plan.steps);
        energies[d] =
          passing_energy(cell, v, mesh.modes_of(c), mesh.family_of(cell)(cell.shape(), lower));
      }
      return energies;
    }

    /// The wanted ones after a solve, well enough to compare with a relative error. It takes a copy
    /// of the spectrum, and gives the cells its eigenfunctions.
    Doubles eigenvalues_on(LocalMesh &richer, GlobalSolve &solve, Spectrum spectrum,
                           const double error)
    {
      Doubles values;
      if (spectrum.find(richer, solve, std::clamp(error / 2, finest_search, roughest_search)))
        for (unsigned k = 0; k < spectrum.functional().model.n_eigenvalues; ++k)
          values.push_back(spectrum.served[k].value);
      return values;
    }

    /// The factor that the components' weights put on the energy of a change.
    double mean_weight(const CellEnergy &energy, const Polynomial &before, const Polynomial &after,
                       const Scrutiny &scrutiny)
    {
      if (scrutiny.weights.empty())
        return 1;
      const Polynomial change = after - before;
      const Hessian hessian = energy.linearise(after);
      const double plain = hessian.energy(change);
      return plain > 0 ? std::max(hessian.energy(scrutiny.weighted(change)) / plain, 1.) : 1;
    }
  } // namespace

  Review review_solution(const LocalMesh &mesh, Functional &functional, SolverChoice &choice,
                         const double error, const Weights &weights, const Review::Plan &plan,
                         const Communicator &communicator, const Spectrum *const spectrum,
                         const double square)
  {
    LocalMesh richer = mesh;
    Spectrum::forget(richer);
    for (Cell &cell : richer.cells)
      cell.solution.set_degree(cell.degree() + plan.steps);

    // Only a solve without a last error checks that the minimiser is unique.
    const bool may_be_flat = error == 0 && functional.model.is_convex;
    Review review{0, Function(mesh.n_owned), Doubles(mesh.n_owned)};
    review.needs.resize(mesh.n_owned);
    Doubles squares; // of the richer eigenfunctions, in the Hessian's norm
    {
      GlobalSolve solve(richer, functional, choice,
                        may_be_flat ? std::nullopt : std::optional(error / weights.heaviest),
                        communicator);
      solve.roughly();
      if (spectrum)
        squares = eigenvalues_on(richer, solve, *spectrum, std::sqrt(error / square));
    }

    for (std::size_t k = 0; k < squares.size(); ++k)
      review.falls.push_back(
        std::max(spectrum->served[k].value / squares[k] - 1 - fall_of_round_off, 0.));

    const CellsAndJoints plain(mesh, functional.model), rich(richer, functional.model);
    const std::vector<CellEnergy> energies = cell_energies(rich, functional, communicator);
    Doubles factors(mesh.n_owned);
    const auto gain_on = [&](const std::size_t c)
    {
      const Polynomial &before = mesh.cells[c].solution, &after = richer.cells[c].solution;
      factors[c] = mean_weight(energies[c], before, after, {weights.of(c)});
      review.steps[c] = after - before;
      const double gain = factors[c] * energies[c].excess(before, after);
      review.gains[c] = std::abs(gain);
      return gain;
    };

    const double of_cells = communicator.sum(mesh.n_owned, gain_on);
    double of_joints = 0;
    for (std::size_t j = mesh.n_owned; j < rich.size(); ++j)
    {
      const double gain =
        factors[rich.cell_of(j)] * energies[j].excess(plain[j].solution, rich[j].solution);
      review.gains[rich.cell_of(j)] += std::abs(gain);
      of_joints += gain;
    }

    // Where the energy curves down to a bound, a saddle lies below the tangent of the minimum.
    review.gain = std::abs(of_cells + communicator.sum(of_joints));
    review.whole_gain = review.gain + square * sum(review.falls) / 2;
    if (review.whole_gain <= notable_gain * error || !plan.may_raise)
      return review;

    if (!functional.model.is_convex && review.gain > gain_of_instability * error)
    {
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        review.needs[c] = reference_cell(mesh.cells[c].shape()).full_cut();
      return review;
    }

    std::vector<Position> news(mesh.n_owned);
    const auto largest_on = [&](const std::size_t c)
    {
      const Cell &cell = richer.cells[c];
      const double diffusion = energies[c].linearise(cell.solution).diffusion;
      news[c] = factors[c] * diffusion * energies_of_new_modes(richer, c, cell.solution, plan);
      for (std::size_t k = 0; k < squares.size(); ++k)
        news[c] = news[c] + square / squares[k] * diffusion *
                              energies_of_new_modes(richer, c, cell.eigenfunctions[k].values, plan);
      return largest(news[c]);
    };
    const double most = communicator.max(mesh.n_owned, largest_on);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      for (unsigned d = 0; d < 3; ++d)
        review.needs[c] |= Cut(news[c][d] > needed_share * most) << d;
    return review;
  }
} // namespace hpmin::internal
