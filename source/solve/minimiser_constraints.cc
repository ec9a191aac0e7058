// How a Minimiser finds the ConstraintSurface, and follows it.

#include "solve/minimiser.h"

#include "energy/requests.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned max_steps_to_surface = 60, max_nudges = 3;

    /// A step towards the surface gets nowhere if only this share of it can be taken, or if it has
    /// this share of the solution's square.
    constexpr double shortest_approach = 1e-9, least_step = 1e-20;

    /// A nudge changes a constraint by this share of its gap.
    constexpr double share_of_a_nudge = 0.1;

    /// A gap of this share of its terms is as good as closed.
    constexpr double harmless_gap = 1e-9;

    /// A multiplier rests if a round with the bounds changes it by less than this share.
    constexpr double resting_share = 0.02;

    /// The moments of a smooth force without any symmetry. The first one is positive.
    Polynomial smooth_force(const CellEnergy &energy, const Functional &functional,
                            Polynomial moments, const unsigned number)
    {
      const MappedPoints &points = energy.points();
      Doubles values(moments.n_components * points.size);
      for (std::size_t i = 0; i < values.size() && !energy.is_joint(); ++i)
      {
        const Position x =
          (1 / functional.diameter) * (points.position(i % points.size) - functional.domain.lower);
        const std::size_t component = i / points.size;
        values[i] =
          points.weights[i % points.size] *
          std::cos((0.4 + 4 * number) * (x[0] + 0.7 * x[1] + 0.4 * x[2] + 0.1 * double(component)));
      }
      moments.add_integrals(points.rule, false, values);
      return moments;
    }

    std::string names_of(std::vector<std::size_t> numbers, const Model &model)
    {
      std::sort(numbers.begin(), numbers.end());
      std::string text = numbers.size() == 1 ? "the constraint " : "the constraints ";
      for (std::size_t i = 0; i < numbers.size(); ++i)
        text += concat(i == 0                   ? ""
                       : i + 1 < numbers.size() ? ", "
                                                : " and ",
                       '\'', printable(model.constraints[numbers[i]].name), '\'');
      return text;
    }

    std::vector<std::size_t> unmet_constraints(const ConstraintSurface &surface)
    {
      std::vector<std::size_t> unmet;
      for (std::size_t i = 0; i < surface.here.gaps.size(); ++i)
        if (!surface.here.is_met(i, harmless_gap))
          unmet.push_back(i);
      return unmet;
    }

    [[noreturn]] void refuse_constraints(const ConstraintSurface &last, const Model &model)
    {
      const std::vector<std::size_t> unmet = unmet_constraints(last);
      if (last.dependent.size() > 1)
        throw Infeasible(concat(names_of(last.dependent, model),
                                unmet.empty()
                                  ? " repeat each other. Remove one."
                                  : " cannot be met together, as one of their integrals "
                                    "follows from the rest. Remove one."));
      if (unmet.empty())
        throw Infeasible(
          concat(names_of(last.dependent, model),
                 " has no multiplier, as its integral does not change with the values "
                 "that are free. Remove it."));
      throw Infeasible(
        concat(names_of(unmet, model), " cannot be met",
               model.constraints.size() > unmet.size() ? " with the others" : "",
               ". Check the values and the Dirichlet values, or give an initial guess "
               "that comes near."));
    }
  } // namespace

  std::optional<Function> Minimiser::free_response(const Function &forces) const
  {
    Function opposite = u;
    if (!solve_freely([&](const std::size_t c) -> const Polynomial & { return forces[c]; }, 0,
                      opposite))
      return std::nullopt;
    return scaled(-1, std::move(opposite));
  }

  std::optional<ConstraintSurface> Minimiser::surface_here() const
  {
    ConstraintSurface here(problem.functional.model, problem.energies, u, problem.communicator);
    if (!here.find_normals([&](const Function &forces) { return free_response(forces); }))
      return std::nullopt;
    return here;
  }

  // They are those that leave the least of the last evaluation's forces.
  void Minimiser::find_multipliers()
  {
    Function forces(u.size());
    for (std::size_t c = 0; c < u.size(); ++c)
      forces[c] = evaluations[c].residual;
    Doubles &multipliers = *problem.functional.model.multipliers;
    add_scaled(multipliers.data(), 1, surface->reactions_to(forces).data(), multipliers.size());
    evaluate([&](const std::size_t c) { return u[c]; });
  }

  // There need be none.
  Minimiser::Report Minimiser::descend_on_surface(const Goal &goal)
  {
    const Report report = descend(goal);
    if (surface && report.outcome == Outcome::converged)
    {
      evaluate([&](const std::size_t c) { return u[c]; });
      find_multipliers();
    }
    return report;
  }

  // After a linearisation. The Hessian of a Lagrangian changes with the multipliers, but its
  // factors only have to be near.
  bool Minimiser::follow_constraints()
  {
    if (!surface)
      return true;
    std::optional<ConstraintSurface> next = surface_here();
    if (!next)
      return false;
    surface = std::move(next);
    find_multipliers();
    if (!problem.functional.model.is_convex)
      linearise_cells(nullptr, false);
    return true;
  }

  std::optional<Function> Minimiser::sensitivity(const std::size_t constraint, const double share)
  {
    Doubles changes(surface->here.gaps.size());
    changes[constraint] = 1;
    Function step = surface->step_for(changes);
    if (problem.functional.model.is_convex) // the factors are the Hessian's own
      return step;
    const auto forces_on = [&](const std::size_t c)
    { return problem.energies[c].tangent(u[c]).apply(step[c], step[c].degree); };
    const std::optional<Function> yield =
      deflection(problem.communicator.map(u.size(), forces_on), share);
    return yield ? std::optional(combined(std::move(step), -1, *yield)) : std::nullopt;
  }

  // At u = 0, the integral of u^2 has no gradient to follow. So u yields to a smooth force until
  // the constraint feels it, on the side that has the lower energy.
  bool Minimiser::nudge(const ConstraintSurface &here, const std::size_t i,
                        const unsigned n_earlier)
  {
    const Communicator &all = problem.communicator;
    const std::optional<Function> way = free_response(all.map(
      u.size(), [&](const std::size_t c)
      { return smooth_force(problem.energies[c], problem.functional, u[c].zero(), n_earlier); }));
    const double height =
      !way ? 0
           : std::sqrt(all.max(u.size(), [&](const std::size_t c)
                               { return dot((*way)[c].coefficients, (*way)[c].coefficients); }));
    const ConstraintSurface::Reading &start = here.here;
    const double wanted =
      share_of_a_nudge * (start.is_met(i, harmless_gap) ? start.sizes[i] : std::abs(start.gaps[i]));
    for (int exponent = -100; exponent <= 100 && height > 0; exponent += 2)
    {
      const double length = std::ldexp(1 / height, exponent);
      const ConstraintSurface::Reading there = here.read(combined(u, length, *way));
      if (std::abs(there.gaps[i] - start.gaps[i]) <= wanted + harmless_gap * there.sizes[i])
        continue;
      std::array<Totals, 2> sides;
      for (unsigned side = 0; side < 2; ++side)
      {
        admits(combined(u, side == 0 ? length : -length, *way));
        sides[side] = totals(u);
      }
      const bool turns = !std::isfinite(sides[0].energy) ||
                         sides[1].energy < sides[0].energy - 1e-12 * sides[0].magnitude;
      if (!std::isfinite(sides[turns].energy))
        return false;
      u = combined(std::move(u), turns ? -length : length, *way);
      return true;
    }
    return false;
  }

  // If the bounds keep a constraint from being met, its multiplier and their springs push each
  // other up in every round.
  void Minimiser::check_that_multipliers_rest(const Doubles &earlier) const
  {
    const Model &model = problem.functional.model;
    std::vector<std::size_t> running;
    for (std::size_t i = 0; i < earlier.size(); ++i)
      if (const double now = (*model.multipliers)[i];
          !(std::abs(now - earlier[i]) <= resting_share * std::abs(now)))
        running.push_back(i);
    if (running.empty())
      return;
    model.multipliers->assign(earlier.size(), 0);
    throw Infeasible(names_of(running, model) +
                     " cannot be met within the bounds. Check the values and the bounds.");
  }

  // By damped Gauss-Newton steps, each as short as it can be in the Hessian's norm.
  void Minimiser::meet_constraints()
  {
    const Model &model = problem.functional.model;
    surface.reset();
    std::optional<ConstraintSurface> here;
    for (unsigned n_steps = 0, n_nudges = 0; n_steps < max_steps_to_surface; ++n_steps)
    {
      // An energy without stiffness of its own borrows that of the constraints.
      const bool is_stiff =
        linearise() && (n_steps > 0 || model.is_convex || !find_flat_direction());
      if (Doubles &multipliers = *model.multipliers;
          !is_stiff && dot(multipliers, multipliers) == 0)
      {
        multipliers.assign(multipliers.size(), -1);
        linearise();
      }
      if (here = has_factors ? surface_here() : std::nullopt; !here)
        return; // the descent will find it singular too

      // A step that the constraints do not follow could land on any part of the surface.
      const Doubles &gaps = here->here.gaps;
      const Function step = here->step_for(gaps);
      const double square = here->square_of_step(gaps);
      const auto is_followed = [&](const double length)
      {
        Doubles misses = here->read(combined(u, length, step)).gaps;
        add_scaled(misses.data(), length - 1, gaps.data(), gaps.size());
        return here->square_of_step(misses) < std::pow(length / 2, 2) * square;
      };
      const std::vector<std::size_t> unmet = unmet_constraints(*here);
      double length = 1;
      while (!unmet.empty() && length > shortest_approach &&
             !(is_followed(length) && is_followed(length / 2) && admits(combined(u, length, step))))
        length /= 2;

      if (std::optional<Function> met =
            length == 1 && here->dependent.empty() ? here->restored(u) : std::nullopt;
          met && admits(*met))
      {
        u = std::move(*met);
        surface = std::move(here);
        return find_multipliers();
      }
      if (!unmet.empty() && length > shortest_approach && square > least_step * size)
      {
        u = combined(std::move(u), length, step);
        continue;
      }

      const std::size_t stuck = !here->dependent.empty() ? here->dependent[0]
                                : unmet.empty()          ? 0
                                                         : unmet[0];
      if (n_nudges == max_nudges || !nudge(*here, stuck, n_nudges++))
        break;
    }
    refuse_constraints(*here, model);
  }
} // namespace hpmin::internal
