#include "solve/kink_narrowing.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    constexpr double width_ratio = 1e-3;    ///< from one width to the next
    constexpr double harmless_share = 1e-6; ///< of the solution's gradient

    /// A solution that has shrunk with the width so many times in a row is rigid.
    constexpr unsigned max_shrinkings = 5;

    /// Without the last digits, what is left of a wider kink's solution would seem to last.
    constexpr Minimiser::Goal exact_goal = {0, 0, 300};

    /// The minimiser for one width.
    struct Stage
    {
      double width;
      Function u;
      double energy;
      Minimiser::Report report;
    };

    double gradient_of(const Function &u, const Minimiser::Problem &problem)
    {
      problem.global->observe(u, problem.cells.mesh.n_owned, problem.communicator);
      return problem.global->gradient_scale();
    }

    double energy_of(const Function &u, const Minimiser::Problem &problem)
    {
      return problem.communicator.sum(u.size(), [&](const std::size_t c)
                                      { return problem.energies[c].evaluate(u[c]).energy; });
    }

    bool shrinks_with_width(const double before, const double after)
    {
      return std::abs(after) < 10 * width_ratio * std::abs(before);
    }

    /// Whether a narrower kink has changed the leading digits of an energy that does not vanish.
    bool rounding_shows(const double before, const double after)
    {
      return !shrinks_with_width(before, after) && before - after > 1e-8 * std::abs(after);
    }
  } // namespace

  // The next width must also stay above the gradients that round-off in the values makes.
  bool kink_is_too_wide(const Functional &functional, const double gradient)
  {
    return functional.kink > harmless_share * gradient &&
           width_ratio * functional.kink > 1e-13 * functional.value_scale() / functional.diameter;
  }

  Narrowing narrow_kink(Minimiser &minimiser, const Minimiser::Problem &problem,
                        const Minimiser::Report &report)
  {
    Functional &functional = *problem.global;
    double gradient = gradient_of(minimiser.u, problem), lasting_gradient = 0;
    if (!kink_is_too_wide(functional, gradient))
      return {report};

    const double first_energy = energy_of(minimiser.u, problem);
    double energy = first_energy;
    Stage kept{functional.kink, minimiser.u, energy, report};
    unsigned n_steps = report.n_steps, n_shrinkings = 0;
    do
    {
      functional.kink *= width_ratio;
      const Minimiser::Report next = minimiser.minimise(exact_goal);
      n_steps += next.n_steps;
      if (next.outcome != Minimiser::Outcome::converged && n_shrinkings > 0)
        break;

      const double before = std::exchange(gradient, gradient_of(minimiser.u, problem));
      n_shrinkings = shrinks_with_width(before, gradient) ? n_shrinkings + 1 : 0;
      if (n_shrinkings == 0)
        lasting_gradient = gradient;
      const double wider_energy = std::exchange(energy, energy_of(minimiser.u, problem));
      if (lasting_gradient > 0 || rounding_shows(wider_energy, energy))
        kept = {functional.kink, minimiser.u, energy, next};
    } while (kept.report.outcome == Minimiser::Outcome::converged &&
             n_shrinkings < max_shrinkings && kink_is_too_wide(functional, lasting_gradient));

    functional.kink = kept.width;
    minimiser.move_to(std::move(kept.u));
    kept.report.n_steps = n_steps;
    return {kept.report, std::max(0., first_energy - kept.energy)};
  }
} // namespace hpmin::internal
