#include "solve/review.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// The energy that the highest modes on a cell's boundary have in a cell as thick as it is
    /// long. A thin cell holds little energy itself, but limits the modes that pass through it.
    double weight_of_new_modes(const Polynomial &u, const CellEnergy &energy)
    {
      double square = 0;
      for (unsigned m = n_modes(u.shape, u.degree - 1); m < n_modes(u.shape, u.degree); ++m)
        if (basis(u.shape).modes[m].entity != reference_cell(u.shape).interior())
          for (unsigned c = 0; c < u.n_components; ++c)
            square += u(m, c) * u(m, c);
      CellEnergy::Evaluation unused;
      return square / u.degree * energy.linearise(u, unused, false).diffusion *
             std::pow(energy.diameter(), dimension(u.shape) - 2.);
    }
  } // namespace

  Review review_solution(const LocalMesh &mesh, Functional &functional, SolverChoice &choice,
                         const double error, const Communicator &communicator)
  {
    LocalMesh richer = mesh;
    for (Cell &cell : richer.cells)
      cell.solution.set_degree(cell.degree() + 1);
    GlobalSolve(richer, functional, choice, error, communicator).condensed();

    const std::vector<CellEnergy> energies = cell_energies(richer, functional, communicator);
    Doubles gains(mesh.n_owned), weights(mesh.n_owned);
    communicator.for_each(
      mesh.n_owned, [&](const std::size_t c)
      { gains[c] = energies[c].excess(mesh.cells[c].solution, richer.cells[c].solution); });
    Review review{communicator.sum(sum(gains)), std::vector<bool>(mesh.n_owned)};
    if (review.gain <= 2 * error)
      return review;

    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c) {
                            weights[c] = weight_of_new_modes(richer.cells[c].solution, energies[c]);
                          });
    const double largest =
      communicator.max(weights.empty() ? 0 : *std::max_element(weights.begin(), weights.end()));
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      review.needs[c] = weights[c] > 0.0999 * largest;
    return review;
  }
} // namespace hpmin::internal
