#include "solve/review.h"

#include "integrals/data_error.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// By direction, the passing_energy() of a cell's highest degrees, times a factor.
    Position energies_of_new_modes(const LocalMesh &mesh, const unsigned c,
                                   const CellEnergy &energy, const double factor,
                                   const Review::Plan &plan)
    {
      const Cell &cell = mesh.cells[c];
      const ReferenceCell &reference = reference_cell(cell.shape());
      const double diffusion = factor * energy.hessian(cell.solution).diffusion;
      Position energies{};
      for (unsigned d = 0; d < reference.dim; ++d)
      {
        const Degrees lower = stepped(
          cell.degrees(), plan.is_directional ? 1U << d : reference.full_cut(), -plan.steps);
        energies[d] =
          diffusion * passing_energy(cell, mesh.modes_of(c), mesh.family(cell.shape(), lower));
      }
      return energies;
    }

    /// The factor that the components' weights put on the energy of a change.
    double mean_weight(const CellEnergy &energy, const Polynomial &before, const Polynomial &after,
                       const Scrutiny &scrutiny)
    {
      if (scrutiny.weights.empty())
        return 1;
      Polynomial change = after;
      change.add(-1, before);
      const Hessian hessian = energy.hessian(after);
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
      .condensed();

    const std::vector<CellEnergy> energies = cell_energies(richer, functional, communicator);
    Doubles gains(mesh.n_owned), factors(mesh.n_owned);
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c)
                          {
                            const Polynomial &before = mesh.cells[c].solution,
                                             &after = richer.cells[c].solution;
                            factors[c] = mean_weight(energies[c], before, after, {weights.of(c)});
                            gains[c] = factors[c] * energies[c].excess(before, after);
                          });

    // Where the energy curves down to a bound, a saddle lies below the tangent of the minimum.
    Review review{std::abs(communicator.sum(sum(gains))), std::vector<Cut>(mesh.n_owned)};
    if (review.gain <= 2 * error)
      return review;

    // Such a gain is that of an instability, whose modes may all lie inside the cells.
    if (!functional.model.is_convex && review.gain > 1e3 * error)
    {
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        review.needs[c] = reference_cell(mesh.cells[c].shape()).full_cut();
      return review;
    }

    std::vector<Position> news(mesh.n_owned);
    communicator.for_each(
      mesh.n_owned, [&](const std::size_t c)
      { news[c] = energies_of_new_modes(richer, c, energies[c], factors[c], plan); });
    double largest = 0;
    for (const Position &of_cell : news)
      largest = std::max({largest, of_cell[0], of_cell[1], of_cell[2]});
    largest = communicator.max(largest);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      for (unsigned d = 0; d < 3; ++d)
        review.needs[c] |= Cut(news[c][d] > 0.0999 * largest) << d;
    return review;
  }
} // namespace hpmin::internal
