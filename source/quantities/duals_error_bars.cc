// How Duals weigh the cells' errors.

#include "quantities/duals.h"

namespace hpmin::internal
{
  namespace
  {
    /// The signed sum of the cells' products is the error itself, as far as the steps are. These
    /// are too small at a singularity, and the cells' parts that cancel may be off by a share.
    constexpr double margin_on_sum = 1.5, share_of_cancelled = 0.1;

    /// A patch holds its outer edges and vertices, so its step lacks their modes. That is made up
    /// for by a share of the product of the two errors' norms. The step of a tetrahedron lacks
    /// none.
    constexpr double share_of_norms = 0.35, share_of_norms_on_tetrahedra = 0.1;

    /// The work of some moments along a step, and the root of the summed squares of its terms.
    std::pair<double, double> products(const Polynomial &step, const Polynomial &moments)
    {
      double total = 0, squares = 0;
      for (std::size_t i = 0; i < step.coefficients.size(); ++i)
      {
        const double term = step.coefficients[i] * moments.coefficients[i];
        total += term;
        squares += term * term;
      }
      return {total, std::sqrt(squares)};
    }

    /// The part of second order in the change of the energy's derivative, if there is one.
    std::optional<Polynomial> bend_of_forces(const Functional &functional, const Cell &cell,
                                             const Polynomial &step)
    {
      const std::vector<PlacedTerm> densities = terms_on(cell, functional.model, &Term::is_density);
      if (std::all_of(densities.begin(), densities.end(),
                      [](const PlacedTerm &density) { return density->form.is_quadratic; }))
        return std::nullopt;
      Polynomial bend(step.shape, std::max(step.degree, cell.degree()), step.n_components);
      const CellEnergy energy(functional, cell, bend, bend.degree - 1);
      for (const double t : {-1, 0, 1})
      {
        Polynomial v = cell.solution;
        v.add(t, step);
        bend.add(t == 0 ? -1 : 0.5, energy.evaluate(v).residual);
      }
      return std::isfinite(sum(bend.coefficients)) ? std::optional(bend) : std::nullopt;
    }
  } // namespace

  Polynomial Duals::blur(const std::size_t c, const double energy) const
  {
    Polynomial step(mesh.cells[c].shape(), degree_on(c), functional.model.n_components);
    const std::size_t first = mesh.cells[c].solution.coefficients.size(),
                      n = step.coefficients.size();
    for (std::size_t i = first; i < n; ++i)
      step.coefficients[i] =
        std::sqrt(2 * energy / double(n - first) * inverse_or_zero(diagonals[c][i]));
    return step;
  }

  double Duals::second_order(const std::size_t c, const std::size_t k, const Polynomial &step) const
  {
    double total = 0;
    for (const auto &[probe, factor] : sums[k])
      if (!probes[probe].form.is_linear)
        total += factor * expansion(probe, c).second_order(step);
    return total;
  }

  double Duals::hidden_on(const std::size_t c, const std::size_t k,
                          const Correction &correction) const
  {
    const Cell &cell = mesh.cells[c];
    const Dual &dual = duals[k];
    const double hidden = 2 * correction.unresolved;

    // A bound that the solution passes will lift it, and so push where the dual has its value.
    const double square = dual.squares[c] + dual.errors[c];
    if (cell.indicator.regularity.has_contact)
    {
      Polynomial lift = cell.solution.zero();
      for (unsigned i = 0; i < lift.n_components; ++i)
        lift.add_constant(i, std::sqrt(hidden * inverse_or_zero(diagonals[c][i])));
      return std::sqrt(hidden * (square + rough_square(c, dual.solution[c]))) +
             std::abs(second_order(c, k, lift));
    }

    // What a density hides from the solution, it hides from the dual in proportion. A load hides
    // nothing from the dual, which then counts at most in full.
    const bool is_density = functional.survey.is_wild(cell) && own_squares[c] > 0;
    const double share = hidden / (own_squares[c] + (is_density ? 0 : hidden));
    const Polynomial step = blur(c, correction.unresolved);
    double total = std::sqrt(share * hidden * square) + products(step, dual.residual[c]).second;
    if (correction.unresolved > correction.held)
      total += std::abs(second_order(c, k, step)) +
               share * std::abs(second_order(c, k, cell.solution.without_offset()));
    return total;
  }

  std::vector<Duals::Part> Duals::parts_on(const std::size_t c, const Correction &correction) const
  {
    Polynomial step = correction.step;
    step.set_degree(std::min(step.degree, degree_on(c)));
    const std::optional<Polynomial> bend = bend_of_forces(functional, mesh.cells[c], step);
    std::vector<Part> parts;
    for (std::size_t k = 0; k < duals.size(); ++k)
    {
      const auto [first, scatter] = products(step, duals[k].residual[c]);
      const double second = second_order(c, k, step) -
                            (bend ? dot(duals[k].solution[c].coefficients, bend->coefficients) : 0);
      parts.push_back({first + second, std::hypot(scatter, second),
                       correction.unresolved > 0 ? hidden_on(c, k, correction) : 0});
    }
    return parts;
  }

  ErrorBar Duals::sum_up(const std::size_t k, const std::vector<std::vector<Part>> &parts,
                         const std::vector<Correction> &corrections) const
  {
    ErrorBar bar{0, 0, 0, Doubles(mesh.n_owned)};
    for (const bool is_cautious : {true, false})
    {
      double with_signs = 0, without_signs = 0, scatters = 0, norms = 0;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Correction &own = corrections[c];
        const Part &part = parts[c][k];
        const double error = is_cautious ? own.most_error : own.error,
                     factor = error * inverse_or_zero(own.held);
        const double product = factor * part.product + duals[k].missed[c],
                     scatter = factor * part.scatter,
                     by_norms = (own.step.shape == Shape::tetrahedron ? share_of_norms_on_tetrahedra
                                                                      : share_of_norms) *
                                std::sqrt(2 * error * duals[k].errors[c]);
        with_signs += product;
        without_signs += share_of_cancelled * std::abs(product) + part.hidden;
        scatters += scatter * scatter;
        norms += by_norms * by_norms;
        bar.by_cell[c] = std::abs(product) + scatter + by_norms + part.hidden;
      }

      // Each term may be off by its own size, with a random sign. Such errors add up by their
      // squares.
      Doubles totals = {with_signs, without_signs, scatters, norms};
      all.sum(totals);
      (is_cautious ? bar.cautious : bar.error) = margin_on_sum * std::abs(totals[0]) + totals[1] +
                                                 std::sqrt(totals[2]) + std::sqrt(totals[3]) +
                                                 std::abs(duals[k].defect);
    }

    // On a coarse mesh, the solution and the dual can each be zero where the other has its error.
    // Then only the product of their whole errors is a bound.
    if (bar.error <= duals[k].round_off)
    {
      const double error = all.sum(mesh.n_owned, [&](const std::size_t c)
                                   { return corrections[c].error + corrections[c].unresolved; });
      const double bound = std::sqrt(2 * error * all.sum(sum(duals[k].errors)));
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        bar.by_cell[c] +=
          bound * (corrections[c].error + corrections[c].unresolved) * inverse_or_zero(error);
      bar.error += bound;
      bar.cautious += bound;
    }
    return bar;
  }

  std::vector<ErrorBar> Duals::error_bars(const std::vector<Correction> &corrections,
                                          const double doubt) const
  {
    const std::vector<std::vector<Part>> parts =
      all.map(mesh.n_owned, [&](const std::size_t c) { return parts_on(c, corrections[c]); });
    std::vector<ErrorBar> bars;
    for (std::size_t k = 0; k < duals.size(); ++k)
    {
      ErrorBar &bar = bars.emplace_back(sum_up(k, parts, corrections));
      bar.lasting = duals[k].round_off;
      for (const auto &[probe, factor] : sums[k])
        bar.lasting += std::abs(factor) * readouts[probe].doubt;
      const double more = bar.lasting + std::sqrt(2 * doubt * duals[k].square) +
                          (duals[k].is_known ? 0 : duals[k].scale);
      bar.error += more;
      bar.cautious += more;
    }
    return bars;
  }
} // namespace hpmin::internal
