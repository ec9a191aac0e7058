// The default contest.

#include "strategy/candidates.h"
#include "strategy/judge.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

namespace hpmin::internal
{
  double knob(const char *name, double value) { const char *s = std::getenv(name); return s ? std::atof(s) : value; }
  namespace
  {
    struct Offer
    {
      Refinement refinement;
      double error; ///< the excess energy that is left
      double cost;  ///< in degrees of freedom
    };

    /// What a cell of a degree adds to a large mesh, in which it shares its faces.
    double cost_of(const Shape shape, const unsigned degree)
    {
      static const double shift = knob("K_SHIFT", 0);
      return std::pow(degree + shift, dimension(shape)) / (shape == Shape::triangle ? 2 : 1);
    }

    /// The splits on the way from the lowest degrees to the highest, where each step raises the
    /// children that gain the most for their cost. This takes the place of an enumeration.
    std::vector<Offer> best_splits(const Shape shape, const Cut cut,
                                   const std::vector<Doubles> &errors, const unsigned lowest,
                                   const unsigned highest, const double margin)
    {
      const unsigned n = errors.size();
      std::vector<Offer> offers;
      for (Refinement split = uniform_refinement(shape, cut, lowest);;)
      {
        Offer &offer = offers.emplace_back(Offer{split, 0, 0});
        std::array<double, 8> rates{};
        rates.fill(-HUGE_VAL);
        for (unsigned child = 0; child < n; ++child)
        {
          const unsigned q = split.degrees[child];
          offer.error += errors[child][q];
          offer.cost += cost_of(shape, q);
          for (unsigned next = q + 1; next <= highest; ++next)
            rates[child] = std::max(rates[child], (errors[child][q] - errors[child][next]) /
                                                    (cost_of(shape, next) - cost_of(shape, q)));
        }

        const double best = *std::max_element(rates.begin(), rates.end());
        if (best == -HUGE_VAL)
          return offers;
        for (unsigned child = 0; child < n; ++child)
          split.degrees[child] += rates[child] >= best * (1 - 1e-6) - margin;

        // The mesh keeps neighbours within one degree of each other, so that is what a split costs.
        for (unsigned sweep = 0; sweep < dimension(shape) && dimension(shape) > 1; ++sweep)
          for (unsigned a = 0; a < n; ++a)
            for (unsigned b = 0; b < n; ++b)
              if (split.degrees[a] + 1 < split.degrees[b] && are_adjacent(shape, cut, a, b))
                split.degrees[a] = split.degrees[b] - 1;
      }
    }
  } // namespace

  Verdict judge_efficiently(const PatchContext &context, const Rules &rules, const LocalMesh &mesh,
                            const unsigned cell, unsigned /*cycle*/)
  {
    static const double k_look = knob("K_LOOK", 2), k_pw = knob("K_PW", 1), k_alpha = knob("K_ALPHA", 1),
      k_high = knob("K_HIGH", 0), k_min = knob("K_MIN", 1), k_base = knob("K_BASE", 0), k_jump = knob("K_JUMP", 0), k_log = knob("K_LOG", 0), k_forced = knob("K_FORCED", 1);
    const Cell &centre = mesh.cells[cell];
    const Shape shape = centre.shape();
    const unsigned p = centre.degree();
    const ReferenceSolution reference(context, mesh, cell);
    const Assessment &assessment = reference.assessment();

    Verdict verdict;
    verdict.error = assessment.error + assessment.unresolved;
    verdict.noise = assessment.noise;
    const double margin = tie_margin(assessment);

    std::vector<Offer> offers;
    const Doubles unsplit = reference.least_errors(0, p + unsigned(k_look))[0];
    const double base = k_base ? unsplit[p] : assessment.error;
    const bool blind = assessment.unresolved > 4 * assessment.error + assessment.noise && !rules.cuts(centre).empty();
    for (unsigned q = p + 1; q <= std::min(p + unsigned(k_look), rules.max_degree) && !blind; ++q)
      offers.push_back({uniform_refinement(shape, 0, q), unsplit[q], cost_of(shape, q)});
    const double least = cost_of(shape, p) + k_min * (cost_of(shape, p + 1) - cost_of(shape, p));
    for (const Cut cut : rules.cuts(centre))
    {
      const std::vector<Offer> splits =
        best_splits(shape, cut, reference.least_errors(cut, p + 1), rules.min_degree,
                    std::min(p + unsigned(k_high), rules.max_degree), margin / cost_of(shape, p + 1));
      for (const Offer &split : splits)
      {
        if (split.cost >= least || &split == &splits.back())
          offers.push_back(split);
        if (k_forced && cut == reference_cell(shape).full_cut() && verdict.degrees_if_forced[0] == 0 && split.error <= unsplit[p] / k_forced)
          verdict.degrees_if_forced = split.refinement.degrees;
      }
    }

    double best = -HUGE_VAL;
    for (const Offer &offer : offers)
    {
      const double added = offer.cost - cost_of(shape, p);
      const double score = std::log((base + margin) / (offer.error + margin)) / added * (offer.refinement.cut == 0 ? k_pw : 1);
      if (k_log) std::printf("  p=%u cut=%u deg=%u%u%u%u added=%g ratio=%g score=%g\n", p, offer.refinement.cut, offer.refinement.degrees[0], offer.refinement.degrees[1], offer.refinement.degrees[2], offer.refinement.degrees[3], added, offer.error / base, score);
      if (score > best + 1e-5 * std::abs(score) || verdict.winner.degrees[0] == 0)
      {
        best = score;
        verdict.winner = offer.refinement;
        verdict.gain = std::max(0., assessment.error - offer.error) + assessment.unresolved;
        verdict.priority = verdict.error > verdict.noise ? verdict.gain / std::pow(added, k_alpha) : 0;
      }
    }
    if (k_log) std::printf("cell %s h=%g p=%u B=%g best(p)=%g osc=%g -> cut %u deg %u prio %g\n", describe(internal::centre(centre.geometry), 2).c_str(), bounding_box(centre.geometry).diameter(), p, assessment.error, unsplit[p], assessment.unresolved, verdict.winner.cut, verdict.winner.degrees[0], verdict.priority);
    if (verdict.winner.cut == 0 && verdict.winner.degrees[0] > 0 && !k_jump)
      verdict.winner.degrees[0] = p + 1;
    return verdict;
  }
} // namespace hpmin::internal
