#include "solve/step_norm.h"

#include "integrals/data_error.h"

#include <cmath>

namespace hpmin::internal
{
  StepNorm::StepNorm(const LocalMesh &mesh, const Functional &functional,
                     const unsigned more_degrees, const Communicator &communicator)
    : all(communicator), weights(mesh, functional, true, communicator), energies(mesh.n_owned),
      hessians(mesh.n_owned)
  {
    const auto linearise = [&](const std::size_t c)
    {
      const Cell &cell = mesh.cells[c];
      const CellEnergy &energy =
        energies[c].emplace(functional, cell, cell.solution.zero(), cell.degree() + more_degrees);
      return 2 * hessians[c]
                   .emplace(energy.linearise(cell.solution))
                   .noise(Scrutiny{weights.of(c)}.weighted(cell.solution));
    };
    noise = all.sum(mesh.n_owned, linearise);
  }

  StepNorm::Squares StepNorm::of(const Function &v) const
  {
    const auto on_cell = [&](const std::size_t c)
    {
      const Hessian::Parts parts = hessians[c]->parts(Scrutiny{weights.of(c)}.weighted(v[c]));
      return Doubles{std::abs(parts.gradient), std::abs(parts.whole - parts.gradient)};
    };
    const Doubles totals = all.sums(v.size(), 2, on_cell);
    return {totals[0], totals[1]};
  }

  Doubles StepNorm::by_cell(const Function &v) const
  {
    return all.map(v.size(), [&](const std::size_t c)
                   { return 2 * hessians[c]->energy(Scrutiny{weights.of(c)}.weighted(v[c])); });
  }

  double StepNorm::relative(const Function &error, const Squares &sizes) const
  {
    const auto [gradient, rest] = of(error);
    const double square = gradient * inverse_or_zero(sizes.gradient + gradient) +
                          rest * inverse_or_zero(sizes.rest + rest);
    return std::isfinite(square) ? std::sqrt(square) : HUGE_VAL;
  }
} // namespace hpmin::internal
