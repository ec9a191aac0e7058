#include "solve/review.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// The energy that the highest modes on a cell's boundary have in a cell as thick as it is
    /// long. A thin cell holds little energy itself, but limits the modes that pass through it.
    double weight_of_new_modes(const Cell &cell, const Hessian &hessian)
    {
      const Polynomial &u = cell.solution;
      double square = 0;
      for (unsigned m = n_modes(u.shape, u.degree - 1); m < n_modes(u.shape, u.degree); ++m)
        if (basis(u.shape).modes[m].entity != reference_cell(u.shape).interior())
          for (unsigned c = 0; c < u.n_components; ++c)
            square += u(m, c) * u(m, c);
      return square / u.degree * hessian.diffusion *
             std::pow(bounding_box(cell.geometry).diameter(), dimension(u.shape) - 2.);
    }
  } // namespace

  Review review_solution(const LocalMesh &mesh, Functional &functional, SolverChoice &choice,
                         const double error, const Communicator &communicator)
  {
    LocalMesh richer = mesh;
    for (Cell &cell : richer.cells)
      cell.solution.set_degree(cell.degree() + 1);
    GlobalSolve(richer, functional, choice, error, communicator).condensed();

    Doubles gains(mesh.n_owned), weights(mesh.n_owned);
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c)
                          {
                            const Cell &cell = richer.cells[c];
                            const CellEnergy energy(functional, cell, cell.load.moments);
                            gains[c] = energy.excess(mesh.cells[c].solution, cell.solution);
                            CellEnergy::Evaluation unused;
                            weights[c] = weight_of_new_modes(
                              cell, energy.linearise(cell.solution, unused, false));
                          });

    Review review{communicator.sum(sum(gains)), {}};
    const double largest =
      communicator.max(weights.empty() ? 0 : *std::max_element(weights.begin(), weights.end()));
    for (const double weight : weights)
      review.needs.push_back(weight > 0.0999 * largest);
    return review;
  }
} // namespace hpmin::internal
