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

    /// The energy that the modes on a cell's boundary which one set has and a smaller one lacks
    /// would have for the Laplacian, in a cell as thick as this one is long. A thin cell holds
    /// little energy itself, but limits the modes that pass through it.
    double passing_energy(const Cell &cell, const ModeSet &larger, const ModeSet &smaller)
    {
      Polynomial lost = cell.solution;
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

    /// By direction, the passing_energy() of a cell's highest degrees, times a factor.
    Position energies_of_new_modes(const LocalMesh &mesh, const unsigned c,
                                   const CellEnergy &energy, const double factor,
                                   const Review::Plan &plan)
    {
      const Cell &cell = mesh.cells[c];
      const ReferenceCell &reference = reference_cell(cell.shape());
      const double diffusion = factor * energy.linearise(cell.solution).diffusion;
      Position energies{};
      for (unsigned d = 0; d < reference.dim; ++d)
      {
        const Degrees lower = stepped(
          cell.degrees(), plan.is_directional ? 1U << d : reference.full_cut(), -plan.steps);
        energies[d] = diffusion * passing_energy(cell, mesh.modes_of(c),
                                                 mesh.family_of(cell)(cell.shape(), lower));
      }
      return energies;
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
                         const Communicator &communicator)
  {
    LocalMesh richer = mesh;
    for (Cell &cell : richer.cells)
      cell.solution.set_degree(cell.degree() + plan.steps);

    // Only a solve without a last error checks that the minimiser is unique.
    const bool may_be_flat = error == 0 && functional.model.is_convex;
    GlobalSolve(richer, functional, choice,
                may_be_flat ? std::nullopt : std::optional(error / weights.heaviest), communicator)
      .roughly();

    const CellsAndJoints plain(mesh, functional.model), rich(richer, functional.model);
    const std::vector<CellEnergy> energies = cell_energies(rich, functional, communicator);
    Doubles factors(mesh.n_owned);
    Review review{0, Function(mesh.n_owned), Doubles(mesh.n_owned), std::vector<Cut>(mesh.n_owned)};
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
    if (review.gain <= notable_gain * error || !plan.may_raise)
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
      news[c] = energies_of_new_modes(richer, c, energies[c], factors[c], plan);
      return largest(news[c]);
    };
    const double most = communicator.max(mesh.n_owned, largest_on);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      for (unsigned d = 0; d < 3; ++d)
        review.needs[c] |= Cut(news[c][d] > needed_share * most) << d;
    return review;
  }
} // namespace hpmin::internal
