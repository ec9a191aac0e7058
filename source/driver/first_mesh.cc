#include "driver/first_mesh.h"

#include "solve/global_solve.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// A cell may miss this share of the guess's range.
    constexpr double fair_share = 0.2501;

    /// By dimension. A guess that jumps is never resolved.
    constexpr std::array<unsigned, 4> max_levels = {0, 12, 7, 4};
    constexpr double max_cells = 5000;

    /// Of one component of the guess on a cell.
    struct Fit
    {
      double lowest = HUGE_VAL, highest = -HUGE_VAL, miss = 0;
    };

    Fit fit_of(const Cell &cell, const Functional &functional, const unsigned component)
    {
      const unsigned dim = functional.model.dim;
      const double share = bounding_box(cell.geometry).diameter() / functional.diameter;
      const Rule rule{cell.shape(), std::min(cell.degree() + 3 + unsigned(90 * share / dim), 39U)};
      const std::size_t n = quadrature(rule).points.size();
      const Doubles values = cell.solution.at(rule, false);
      const Doubles guess = evaluate_data(functional.model.initial_guess[component],
                                          "initial guess", dim, n, cell.geometry.at(rule, false));
      Fit fit;
      for (std::size_t q = 0; q < n; ++q)
        fit = {std::min(fit.lowest, guess[q]), std::max(fit.highest, guess[q]),
               std::max(fit.miss, std::abs(guess[q] - values[component * n + q]))};
      return fit;
    }

    /// Whether the density's second derivative by a value is so wild on a cell that the solution
    /// could lose its stability in a well that no Gauss point sees.
    bool may_hide_a_well(const Cell &cell, const Functional &functional)
    {
      const Model &model = functional.model;

      const double area = thickness(cell.geometry) * functional.diameter;
      const auto weigh = [&](const Enclosure *, const Enclosure *second, const Region &)
      {
        Hint total;
        for (std::size_t i = 0; i < model.n_variables(); i += 1 + model.dim)
          total.add(hint_from(second[i], cell.shape(), area / second[i + 1].size()));
        return total;
      };
      const Guide guide =
        functional.survey.density_guide(terms_on(cell, model, &Term::is_density)[0],
                                        energy_points(cell.geometry, cell.degree()), weigh);
      return guide && guide({cell.geometry, cell.solution}).size > 1;
    }

    /// By owned cell, whether it misses too much of some component, or of the density.
    std::vector<bool> poor_cells(const AdaptiveSpace &space, const Functional &functional)
    {
      const Communicator &all = space.communicator;
      std::vector<bool> is_poor(space.mesh.n_owned);
      all.in_turn(is_poor.size(), [&](const std::size_t c)
                  { is_poor[c] = may_hide_a_well(space.mesh.cells[c], functional); });
      for (unsigned component = 0; component < functional.model.n_components; ++component)
      {
        if (!functional.model.initial_guess[component])
          continue;
        const std::vector<Fit> fits =
          all.map(is_poor.size(), [&](const std::size_t c)
                  { return fit_of(space.mesh.cells[c], functional, component); });
        Fit whole;
        for (const Fit &fit : fits)
          whole = {std::min(whole.lowest, fit.lowest), std::max(whole.highest, fit.highest)};
        const double highest = all.max(whole.highest), lowest = all.min(whole.lowest);
        const double allowed = fair_share * (highest - lowest) + 1e-9 * std::abs(highest);
        for (std::size_t c = 0; c < fits.size(); ++c)
          is_poor[c] = is_poor[c] || fits[c].miss > allowed;
      }
      return is_poor;
    }
  } // namespace

  void resolve_guess(AdaptiveSpace &space, const Functional &functional)
  {
    const Communicator &all = space.communicator;
    for (unsigned level = 0;
         level < max_levels[functional.model.dim] && all.sum(space.mesh.n_owned) < max_cells;
         ++level)
    {
      const std::vector<bool> is_poor = poor_cells(space, functional);
      std::vector<Refinement> refinements;
      bool splits = false;
      for (unsigned c = 0; c < space.mesh.n_owned; ++c)
      {
        const Cell &cell = space.mesh.cells[c];
        const Cut full = reference_cell(cell.shape()).full_cut();
        const Cut cut = is_poor[c] && cell.allowed_cuts == full ? full : 0;
        refinements.push_back(uniform_refinement(cell.shape(), cut, cell.degree()));
        splits |= cut != 0;
      }
      if (!all.any(splits))
        return;
      space.refine(refinements, Smoothing::none);
      interpolate_guess(space.mesh, functional.model, all);
    }
  }
} // namespace hpmin::internal
