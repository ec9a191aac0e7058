// The default contest. doc/method.md gives the reasons for its rules.

#include "patch/separable_reference.h"
#include "strategy/best_splits.h"
#include "strategy/candidates.h"
#include "strategy/strategy.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    // Shares of the error in a cell's worst direction.
    constexpr double faint_need = 0.3;    ///< a direction with less is not cut
    constexpr double lopsided_need = 0.2; ///< one with less would clearly be cut in vain

    // Shares of a cell's error that two more degrees leave.
    constexpr double slow_fall = 0.1;      ///< with more, the cell may need a split soon
    constexpr double crawling_fall = 0.4;  ///< with more, it needs one now
    constexpr double singular_fall = 0.25; ///< the same, if the trend says so

    /// A direction rises if that saves this share of the best direction's error per DoF.
    constexpr double least_rate = 0.07;

    /// A Correction is scaled up as if its polynomial held at least this share of the error.
    constexpr double least_held = 0.25;

    class CellContest
    {
    public:
      CellContest(const Reference &reference, const Policy &policy, const Policy::Choices &choices,
                  const LocalMesh &mesh, const unsigned index)
        : policy(policy), choices(choices), family(mesh.family_of(mesh.cells[index])),
          cell(mesh.cells[index]), shape(cell.shape()), own(cell.degrees()),
          full(reference_cell(shape).full_cut()), reference(reference),
          estimate(reference.estimate()), margin(tie_margin(estimate)),
          unsplit(reference.least_errors(0, cell.degree() + 2)[0]), own_error(error(own)),
          own_cost(cost(own)), needs(unsplit.by_direction(mesh.modes_of(index))),
          rising(directions_to_raise())
      {
        indicator = indicator_from(estimate);
        indicator.is_lopsided = choices.asks_for_halvings && is_lopsided();
        if (choices.lowers && !estimate.is_rough && (choices.directional || !estimate.is_skewed))
          find_worth();

        // On a cell about whose centre the solution is even or odd, only every other degree gains.
        // So the degree is judged two steps ahead, though it rises by one.
        const Cut cut = promising_cut();
        if (rising != 0 && (cut == 0 || degree_pays()))
          for (const int steps : {1, 2})
            consider({uniform_refinement(shape, 0, raised(rising, 1)), error(raised(rising, steps)),
                      cost(raised(rising, steps))});

        if (cut != 0)
          consider_splits(cut);
      }

      Indicator indicator;

    private:
      double cost(const Degrees &degrees) const { return family(shape, degrees).cost; }

      /// The least on the whole cell.
      double error(const Degrees &degrees) const { return unsplit.left_by(family(shape, degrees)); }

      Degrees raised(const Cut directions, const int steps) const
      {
        return higher_of(
          own, lower_of(stepped(own, directions, steps), degrees_of(shape, policy.max_degree)));
      }

      /// Those in which two more degrees save a fair share of what they save in the best one.
      Cut directions_to_raise() const
      {
        Cut directions = directions_below(own, raised(full, 1));
        if (!choices.directional)
          return directions;

        // Each is left out in turn, so that a mode counts for all directions that it needs.
        Position rates{};
        const Degrees with = raised(full, 2);
        for (unsigned d = 0; d < 3; ++d)
          if (const Degrees without = raised(full & ~(1U << d), 2); without != with)
            rates[d] = (error(without) - error(with)) / (cost(with) - cost(without));
        for (unsigned d = 0; d < 3; ++d)
          if (rates[d] + margin / own_cost < least_rate * largest(rates))
            directions &= ~(1U << d);
        return directions;
      }

      /// The directions that have at least some error.
      Cut directions_above(const double least) const
      {
        Cut directions = 0;
        for (unsigned d = 0; d < 3; ++d)
          directions |= Cut(needs[d] + margin >= least) << d;
        return directions & full;
      }

      /// The directions that have a fair share of the error, or 0 if the cell cannot be split.
      Cut promising_cut() const
      {
        if (!policy.halvings)
          return cell.allowed_cuts == full ? full : 0;
        if (const Cut cut = estimate.wild & cell.allowed_cuts; cut != 0)
          return cut;

        const double share = estimate.is_rough ? 0 : faint_need;
        return directions_above(share * largest(needs)) & cell.allowed_cuts;
      }

      /// Whether two more degrees leave more than a share of the error.
      bool leaves_more_than(const double share) const
      {
        return error(stepped(own, full, 2)) > share * own_error + margin;
      }

      /// A patch holds its edges. So where many narrow hexahedra meet at a singular vertex, it
      /// finds a correction that is smoother than the error, whose slow fall only the trend shows.
      bool trend_belies_patch() const
      {
        const unsigned p = cell.degree();
        return shape == Shape::hexahedron && p >= 4 &&
               cell.trend.left_by(estimate.detail, {p, shape, family}, {p + 2, shape, family}) >
                 singular_fall;
      }

      /// Not if the error is beyond what any degree here sees. Nor if it falls so slowly that a
      /// split must follow, which costs the more, the later it comes. But a skewed cell's lowest
      /// degrees may gain little only because they lock. At the edge of a contact the curvature
      /// jumps, and higher degrees only seem to pay, as a split takes some of its children off that
      /// edge. So it is at a jump of the density.
      bool degree_pays() const
      {
        if (estimate.is_cut && cell.degree() >= 3)
          return false;
        if (trend_belies_patch())
          return false;
        const Cut low = directions_below(own, degrees_of(shape, 4));
        const bool may_lock = estimate.is_skewed && (low & rising) != 0;
        return !oscillation_dominates(estimate) && (!leaves_more_than(crawling_fall) || may_lock);
      }

      /// See Indicator::is_lopsided. On the lowest degrees every error falls slowly, so there it
      /// must crawl even after a refinement.
      bool is_lopsided() const
      {
        if (estimate.wild != 0)
          return estimate.wild != full;
        if (directions_above(lopsided_need * largest(needs)) == full)
          return false;
        if (oscillation_dominates(estimate))
          return true;
        return cell.degree() > 2 ? leaves_more_than(slow_fall)
                                 : cell.trend.earlier > 0 && leaves_more_than(crawling_fall);
      }

      void consider_splits(const Cut cut)
      {
        const DegreeRange range{family, shape, degrees_of(shape, policy.min_degree),
                                lower_of(own, degrees_of(shape, policy.max_degree)),
                                choices.directional};
        const std::vector<ModeErrors> errors = reference.least_errors(cut, cell.degree() + 1);
        Candidate last{{}, 0, double(errors.size()) * cost(range.highest)};
        for (const ModeErrors &of_child : errors)
          last.error += of_child.left_by(family(shape, range.highest));

        // A split too is judged at the cost of two steps in degree, or as near to that as it gets.
        const double enough =
          std::min(2 * cost(stepped(own, rising != 0 ? rising : full, 1)) - own_cost, last.cost);
        const auto matters_from = [&](const double least_cost)
        {
          return (cut == full && indicator.if_forced.cut == 0) ||
                 indicator.winner.degrees[0] == 0 ||
                 std::max(0., slope_of({{}, last.error, std::max(least_cost, enough)})) >
                   best_slope;
        };
        const auto visit = [&](const Candidate &split)
        {
          if (split.cost >= enough)
            consider(split);
          if (cut == full && indicator.if_forced.cut == 0 && split.error <= own_error + margin)
            indicator.if_forced = split.refinement;
          return matters_from(split.cost);
        };
        if (matters_from(0))
          visit_best_splits(cut, errors, range, margin / cost(stepped(own, full, 1)), visit);
      }

      double added_by(const Candidate &candidate) const
      {
        return std::max(candidate.cost - own_cost, family.cost(shape, 1));
      }

      /// The winner is the steepest way down in a plot of log(error) against the DoFs.
      double slope_of(const Candidate &candidate) const
      {
        return std::log((own_error + margin) / (candidate.error + margin)) / added_by(candidate);
      }

      void consider(const Candidate &candidate)
      {
        const double slope = slope_of(candidate);
        if (indicator.winner.degrees[0] > 0 && !(slope > best_slope + 1e-5 * std::abs(slope)))
          return;

        best_slope = slope;
        indicator.winner = candidate.refinement;
        indicator.gain = std::max(0., estimate.error - candidate.error) + estimate.unresolved;
        indicator.priority =
          indicator.error > indicator.noise ? indicator.gain / added_by(candidate) : 0;
      }

      /// See Indicator::worth. What two more degrees would save counts too, as they need this one.
      void find_worth()
      {
        for (unsigned d = 0; d < 3; ++d)
          if (const Cut move = choices.directional ? 1U << d : full; own[d] > policy.min_degree)
          {
            const Degrees lower = stepped(own, move, -1);
            const double loss = error(lower) - error(stepped(own, move, 2)) + estimate.unresolved;
            indicator.worth[d] = (loss + estimate.noise) / (own_cost - cost(lower));
          }
      }

      const Policy &policy;
      const Policy::Choices &choices;
      const ModeFamily family;
      const Cell &cell;
      const Shape shape;
      const Degrees own;
      const Cut full;
      const Reference &reference;
      const LocalEstimate &estimate;
      const double margin;
      const ModeErrors unsplit; ///< on the whole cell
      const double own_error, own_cost;
      const Position needs; ///< its error, by direction
      const Cut rising;     ///< the directions in which the degree would rise
      double best_slope = 0;
    };

    std::unique_ptr<Reference> reference_for(const Subject &subject, const unsigned cell,
                                             const bool may_separate)
    {
      if (may_separate)
        if (auto fast =
              std::make_unique<SeparableReference>(subject.residuals, cell, subject.scrutiny);
            fast->is_faithful())
          return fast;
      return std::make_unique<ReferenceSolution>(subject.context, subject.residuals.mesh, cell,
                                                 subject.scrutiny);
    }

    Correction correction_from(const Reference &reference, const unsigned degree)
    {
      const LocalEstimate &estimate = reference.estimate();
      const unsigned reach = degree + Correction::foresight;
      const double beyond = reference.least_errors(0, reach)[0][reach];
      return {reference.step(), std::max(estimate.error - beyond, least_held * estimate.error),
              estimate.error, estimate.unresolved};
    }
  } // namespace

  Indicator efficient_indicator(const std::vector<Subject> &subjects, const Policy &policy,
                                const unsigned cell, const Regularity &regularity,
                                Findings &findings)
  {
    const LocalMesh &mesh = subjects[0].residuals.mesh;
    const Policy::Choices choices = policy.for_cell(mesh.cells[cell], regularity);
    std::vector<std::unique_ptr<Reference>> parts;
    for (const Subject &subject : subjects)
    {
      const LocalEstimate &own =
        parts.emplace_back(reference_for(subject, cell, choices.separable))->estimate();
      findings.parts.push_back({own.error + own.unresolved, own.detail});
    }
    if (findings.correction)
      *findings.correction = correction_from(*parts[0], mesh.cells[cell].degree());
    return CellContest(ReferenceSum(std::move(parts)), policy, choices, mesh, cell).indicator;
  }
} // namespace hpmin::internal
