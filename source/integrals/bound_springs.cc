#include "integrals/bound_springs.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hpmin::internal
{
  BoundSprings::BoundSprings(const Functional &functional, const Cell &cell,
                             const Polynomial &start)
    : functional(&functional), rule(nodes(cell.shape(), cell.degree())),
      n_nodes(quadrature(rule).points.size()), units(start.n_components)
  {

    const Doubles x = cell.geometry.at(rule, false), values = start.at(rule, false);
    for (const PlacedTerm &limit : terms_on(cell, functional.model, &Term::is_bound))
    {
      const Doubles bound = limit.values(x);
      for (std::size_t q = 0, place = limit->component * n_nodes; q < n_nodes; ++q, ++place)
        if (std::isfinite(bound[q]))
          springs.push_back({place, limit->side(), bound[q], values[place]});
    }
  }

  void BoundSprings::set_relative_stiffness(const double new_ratio)
  {
    next_ratio = new_ratio;
  }

  double BoundSprings::force(const Spring &spring, const Doubles &values) const
  {
    return std::max(0., spring.preload - stiffness(spring) * spring.gap(values));
  }

  bool BoundSprings::pushes(const Spring &spring, const Doubles &values, const double reach) const
  {
    return spring.preload >
           stiffness(spring) * (spring.gap(values) - reach * functional->value_scale());
  }

  void BoundSprings::add_to(const Polynomial &u, EnergyEvaluation &evaluation) const
  {
    const Doubles values = u.at(rule, false);
    Doubles slopes(values.size());
    double energy = 0;
    for (const Spring &spring : springs)
      if (const double push = force(spring, values); push > 0)
      {
        slopes[spring.place] -= spring.sign * push;
        energy += push * push / (2 * stiffness(spring));
        evaluation.magnitude += push * std::abs(spring.bound);
      }
    evaluation.energy += energy;
    evaluation.magnitude += energy;
    if (energy > 0)
      evaluation.residual.add_integrals(rule, false, slopes);
  }

  void BoundSprings::linearise(const Polynomial &u, EnergyEvaluation &evaluation, Hessian &hessian)
  {
    const unsigned m = u.n_components;
    const double reach = std::exchange(next_reach, usual_reach);
    if (next_ratio)
    {
      ratio = *std::exchange(next_ratio, std::nullopt);
      const std::vector<SeparableForm> forms = hessian.separable();
      for (unsigned c = 0; c < m; ++c)
      {
        // Where the density is degenerate, the loads still tell how stiff a spring must be.
        const auto &[along, mass] = forms[c];
        units[c] = std::max({along[0], along[1], along[2], mass / double(n_nodes),
                             std::abs(evaluation.residual(0, c)) / functional->value_scale()});
      }
    }
    add_to(u, evaluation);

    const Doubles values = u.at(rule, false);
    ValueForm form{u.shape, reference_cell(u.shape).interior(), m, rule, Doubles(m * m * n_nodes)};
    for (Spring &spring : springs)
      if ((spring.pushed = pushes(spring, values, reach)))
        form.entries[spring.place + spring.place / n_nodes * m * n_nodes] += stiffness(spring);
    if (sum(form.entries) > 0)
      hessian.springs = std::move(form);
  }

  bool BoundSprings::push_as_before(const Polynomial &u) const
  {
    const Doubles values = u.at(rule, false);
    return !next_ratio && std::all_of(springs.begin(), springs.end(),
                                      [&](const Spring &spring) {
                                        return spring.pushed == pushes(spring, values, usual_reach);
                                      });
  }

  void BoundSprings::tighten(const Polynomial &u, Progress &progress)
  {
    const Doubles values = u.at(rule, false);
    const auto move_of = [&](const Spring &spring)
    { return std::abs(values[spring.place] - spring.start); };
    double longest_move = 0;
    for (const Spring &spring : springs)
      longest_move = std::max(longest_move, move_of(spring));

    for (Spring &spring : springs)
    {
      const double unit = units[spring.place / n_nodes], push = force(spring, values);
      progress.moved += unit * move_of(spring) * move_of(spring);

      // No spring can move a node that the boundary holds.
      if (spring.preload == 0 && (push == 0 || move_of(spring) <= 1e-12 * longest_move))
        continue;
      const double way = (push - spring.preload) / stiffness(spring);
      progress.left += unit * way * way;
      progress.noise += unit * std::pow(1e-12 * (std::abs(spring.bound) + push / unit), 2);
      progress.work += push * way;
      spring.preload = push;
    }
  }
} // namespace hpmin::internal
