#include "quantities/duals.h"

#include "integrals/joint_forces.h"
#include "space/sliding.h"

#include <limits>

namespace hpmin::internal
{
  namespace
  {
    /// Of the terms that check_gauss_rules() integrates.
    constexpr double accuracy_of_slopes = 1e-9;

    constexpr double units_of_round_off = 8 * std::numeric_limits<double>::epsilon();

    /// Whether Gauss rules have nothing but the geometry to miss.
    bool is_polynomial(const Cell &cell, const Model &model)
    {
      const std::vector<PlacedTerm> densities = terms_on(cell, model, &Term::is_density);
      return std::all_of(densities.begin(), densities.end(),
                         [](const PlacedTerm &density)
                         { return density->form.is_quadratic && !density->form.may_vary; });
    }
  } // namespace

  Duals::Duals(std::vector<ProbeSum> given, const std::vector<Probe> &probes,
               const std::vector<Readout> &readouts, const Functional &functional,
               const LocalMesh &mesh, GlobalSolve &solve, const double share,
               const Communicator &communicator)
    : sums(std::move(given)), probes(probes), readouts(readouts), functional(functional),
      mesh(mesh), cells(mesh, functional.model), all(communicator), duals(sums.size()),
      diagonals(mesh.n_owned), own_squares(mesh.n_owned)
  {
    const Function zero = scaled(0, cells.solution());
    std::vector<Function> responses(sums.size());
    for (std::size_t k = 0; k < sums.size(); ++k)
    {
      Dual &dual = duals[k];
      dual.residual =
        all.map(cells.size(), [&](const std::size_t c) { return load_on(sums[k], c); });
      const auto terms_of_value = [&](const std::size_t c)
      {
        const Doubles &u = cells[c].solution.coefficients;
        double size = 0;
        for (std::size_t i = 0; i < u.size(); ++i)
          size += std::abs(u[i] * dual.residual[c].coefficients[i]);
        return size;
      };
      dual.round_off = units_of_round_off * all.sum(cells.size(), terms_of_value);

      // Most of the response to a reaction only undoes the steep fall of its weight.
      const bool has_reaction = std::any_of(
        sums[k].begin(), sums[k].end(),
        [&](const auto &term) { return probes[term.first].take == Probe::Take::reaction; });

      // A multiplier is the energy's derivative by its constraint's value.
      Doubles changes(functional.model.constraints.size());
      for (const auto &[probe, factor] : sums[k])
        if (probes[probe].take == Probe::Take::multiplier)
          changes[probes[probe].component] -= factor;
      const std::optional<GlobalSolve::Response> response =
        solve.respond(dual.residual, changes, has_reaction ? share * share : share);
      dual.is_known = response.has_value();
      dual.defect = response ? -response->slope : 0;
      dual.solution = responses[k] = response ? response->deflection : zero;
      for (const auto &[probe, factor] : sums[k])
      {
        dual.scale += std::abs(factor) * readouts[probe].magnitude;
        if (probes[probe].take == Probe::Take::reaction)
          dual.solution = combined(std::move(dual.solution), -factor, readouts[probe].weight);
      }
      dual.round_off += units_of_round_off * dual.scale;
    }
    subtract_hessians(responses);
    subtract_constraints(solve);
    check_gauss_rules();
    if (functional.model.has(Term::sliding))
      all.for_each(mesh.n_owned, [&](const std::size_t c) { weigh_wall_forces(c, responses); });
    deal_out_residuals();
  }

  // The solve meets a constraint only by its own Gauss rules.
  void Duals::subtract_constraints(const GlobalSolve &solve)
  {
    const std::vector<IntegralConstraint> &constraints = functional.model.constraints;
    for (std::size_t k = 0; k < duals.size() && !constraints.empty(); ++k)
    {
      const Doubles reactions = solve.reactions_to(duals[k].residual);
      ProbeSum more;
      for (std::size_t i = 0, probe = probes.size() - constraints.size(); i < reactions.size();
           ++i, ++probe)
      {
        more.emplace_back(probe, -reactions[i]);
        duals[k].defect += reactions[i] * (constraints[i].value - readouts[probe].value);
      }
      all.for_each(cells.size(),
                   [&](const std::size_t c) { duals[k].residual[c].add(1, load_on(more, c)); });
      sums[k].insert(sums[k].end(), more.begin(), more.end());
    }
  }

  // The solution and the response each pass a curved wall slightly, and so do work against the
  // force that it has on the other. No step shows that.
  void Duals::weigh_wall_forces(const std::size_t c, const std::vector<Function> &responses)
  {
    const Cell &cell = mesh.cells[c];
    const std::vector<PlacedTerm> terms = terms_on(cell, functional.model);
    if (std::none_of(terms.begin(), terms.end(),
                     [](const PlacedTerm &term) { return term->kind == Term::sliding; }))
      return;
    Polynomial residual = CellEnergy(functional, cell, functional.piece_load(cell, degree_on(c)))
                            .evaluate(cell.solution)
                            .residual;
    add_joint_forces(functional, cell, residual);
    const Polynomial forces = take_out_wall_forces(functional.model, cell, residual);
    for (std::size_t k = 0; k < duals.size(); ++k)
      duals[k].missed[c] +=
        dot(responses[k][c].coefficients, forces.coefficients) -
        dot(cell.solution.coefficients,
            take_out_wall_forces(functional.model, cell, duals[k].residual[c]).coefficients);
  }

  void Duals::deal_out_residuals()
  {
    // A step has modes that the lean space lacks, in the place of those on the patch's rim.
    LocalMesh richer = mesh;
    richer.family = {};
    for (Cell &cell : richer.cells)
    {
      cell.solution.set_degree(cell.degree() + Correction::foresight);
      cell.lags = has_directions(cell.shape()) ? Lags() : cell.lags;
    }
    const Skeleton skeleton(richer, functional.model, all);

    // The two banks of a stiff joint have nearly the same error, though their steps may differ. So
    // the forces that only pull them apart must not count in full.
    const Doubles ties = joint_ties(functional, mesh, all);
    std::optional<Skeleton> welded;
    if (functional.model.has(Term::interface))
    {
      for (Cell &cell : richer.cells)
        cell.lineage = nullptr;
      welded.emplace(richer, functional.model, all);
    }

    for (Dual &dual : duals)
    {
      Function together = welded ? dual.residual : Function();
      skeleton.deal_out(richer, dual.residual);
      if (welded)
        welded->deal_out(richer, together);
      for (std::size_t c = 0; c < together.size(); ++c)
        dual.residual[c].add(ties[c], together[c] - dual.residual[c]);

      Function unbalanced = dual.residual;
      skeleton.drop_fixed(richer, functional.model, unbalanced);

      dual.errors.resize(mesh.n_owned);
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        for (std::size_t i = 0; i < diagonals[c].size(); ++i)
          dual.errors[c] +=
            std::pow(unbalanced[c].coefficients[i], 2) * inverse_or_zero(diagonals[c][i]);
    }
  }

  // A thin layer that the rules miss has an effect of first order in its contrast.
  void Duals::check_gauss_rules()
  {
    for (Dual &dual : duals)
      dual.missed.resize(cells.size());
    const auto check = [&](const std::size_t c)
    {
      const Cell &cell = cells[c];
      if (duals.empty() || is_polynomial(cell, functional.model))
        return;
      Function along;
      for (const Dual &dual : duals)
        along.push_back(dual.solution[c]);
      const Doubles slopes =
        CellEnergy(functional, cell).missed_slopes(cell.solution, along, accuracy_of_slopes);
      for (std::size_t k = 0; k < duals.size(); ++k)
        duals[k].missed[c] = -slopes[k];
    };
    all.for_each(cells.size(), check);
    for (Dual &dual : duals)
      for (std::size_t j = mesh.n_owned; j < cells.size(); ++j)
        dual.missed[cells.cell_of(j)] += dual.missed[j];
  }

  unsigned Duals::degree_on(const std::size_t c) const
  {
    return cells[c].degree() + Correction::foresight;
  }

  Expansion Duals::expansion(const unsigned probe, const std::size_t c) const
  {
    return {probes[probe], readouts[probe], functional, cells[c], unsigned(c), degree_on(c)};
  }

  Polynomial Duals::load_on(const ProbeSum &sum, const std::size_t c) const
  {
    Polynomial load(cells[c].shape(), degree_on(c), functional.model.n_components);
    for (const auto &[probe, factor] : sum)
      expansion(probe, c).add_derivative(factor, load);
    return load;
  }

  void Duals::subtract_hessians(const std::vector<Function> &responses)
  {
    for (Dual &dual : duals)
      dual.squares.resize(mesh.n_owned);

    // For each dual: its square, and its norm times the solution's.
    const auto on_cell = [&](const std::size_t c)
    {
      const Cell &cell = cells[c];
      const CellEnergy energy(functional, cell, cell.solution.zero(), degree_on(c) - 1);
      Hessian hessian = energy.tangent(cell.solution);
      Doubles totals(2 * duals.size());
      for (std::size_t k = 0; k < duals.size(); ++k)
      {
        const Polynomial forces = hessian.apply(responses[k][c], degree_on(c));
        duals[k].residual[c].add(-1, forces);
        totals[2 * k] = std::abs(dot(responses[k][c].coefficients, forces.coefficients));
      }
      if (energy.is_joint())
        return totals;

      diagonals[c] = hessian.rough_diagonal(degree_on(c));
      own_squares[c] = rough_square(c, cell.solution.without_offset());
      for (std::size_t k = 0; k < duals.size(); ++k)
      {
        duals[k].squares[c] = rough_square(c, duals[k].solution[c].without_offset());
        totals[2 * k + 1] = std::sqrt(duals[k].squares[c] * own_squares[c]);
      }
      return totals;
    };
    const Doubles totals = all.sums(cells.size(), 2 * duals.size(), on_cell);
    for (std::size_t k = 0; k < duals.size(); ++k)
    {
      duals[k].square = totals[2 * k];
      duals[k].scale = std::max(duals[k].scale, totals[2 * k + 1]);
    }
  }

  double Duals::rough_square(const std::size_t c, const Polynomial &function) const
  {
    double square = 0;
    for (std::size_t i = 0; i < function.coefficients.size(); ++i)
      square += std::abs(diagonals[c][i]) * std::pow(function.coefficients[i], 2);
    return square;
  }
} // namespace hpmin::internal
