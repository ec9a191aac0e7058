// The contest of Houston and Wihler's Algorithm 1.

#include "patch/corrected_energy.h"
#include "strategy/candidates.h"
#include "strategy/judge.h"

#include <algorithm>
#include <map>

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned default_hexahedral_samples = 16;

    std::vector<Refinement> full_splits(const Settings &settings, const Cell &cell,
                                        const unsigned cycle)
    {
      if (settings.samples == 0 && cell.shape() != Shape::hexahedron)
        return equal_cost_splits(cell.shape(), cell.degree());
      const std::uint64_t place = stable_hash(cell.address);
      std::seed_seq seed{settings.seed, cycle, unsigned(place), unsigned(place >> 32)};
      std::mt19937_64 random(seed);
      return sample_splits(cell.shape(), cell.degree(),
                           settings.samples > 0 ? settings.samples : default_hexahedral_samples,
                           random);
    }

    /// Raising the degree comes first, if it is allowed.
    std::vector<Refinement> candidates_of(const Rules &rules, const Cell &cell,
                                          const unsigned cycle)
    {
      const ReferenceCell &reference = reference_cell(cell.shape());
      std::vector<Refinement> candidates;
      if (cell.degree() < rules.max_degree)
        candidates.push_back(uniform_refinement(cell.shape(), 0, cell.degree() + 1));
      for (const Cut cut : rules.cuts(cell))
        for (Refinement split : cut == reference.full_cut()
                                  ? full_splits(rules.settings, cell, cycle)
                                  : affordable_halvings(cut, cell.degree()))
        {
          for (unsigned child = 0; child < reference.children[cut].size(); ++child)
            split.degrees[child] =
              std::clamp<unsigned>(split.degrees[child], rules.min_degree, rules.max_degree);
          candidates.push_back(split);
        }
      return candidates;
    }

    /// A function on the children of one cut, on the children of the full cut.
    Function on_all_children(const Function &v, const Cut cut)
    {
      const ReferenceCell &reference = reference_cell(v[0].shape);
      const Cut rest = reference.full_cut() & ~cut;
      Function result;
      for (unsigned child = 0; child <= reference.full_cut(); ++child)
        result.push_back(v[child_index(cut, child)].restricted(
          reference.children[rest][child_index(rest, child)]));
      return result;
    }
  } // namespace

  std::vector<double> predicted_reductions(const PatchContext &context, const LocalMesh &mesh,
                                           const unsigned cell,
                                           const std::vector<Refinement> &candidates,
                                           Assessment &assessment)
  {
    const Cell &centre = mesh.cells[cell];
    const unsigned p = centre.degree();
    const Cut full = reference_cell(centre.shape()).full_cut();

    std::map<Cut, LocalProblem> problems;
    const auto problem = [&](const Cut cut) -> LocalProblem &
    {
      if (problems.count(cut) == 0)
        problems.try_emplace(cut, context, extract_patch(mesh, cell, cut), p + 1);
      return problems.at(cut);
    };

    const LocalProblem::Solution reference = problem(full).solve(problem(full).highest());
    const CorrectedEnergy energy(problem(full), reference.u, context.functional.model);
    assessment = assess(problem(full), reference, centre.load.oscillation);
    assessment.error = energy.excess(problem(full).current());

    const double current = energy(problem(full).current());
    std::vector<double> reductions;
    for (const auto &[cut, degrees] : candidates)
    {
      const Function v =
        problem(cut).solve({degrees, cut == 0 ? p + 1 : p}, cut == full ? &reference : nullptr).u;
      reductions.push_back(current - energy(cut == full ? v : on_all_children(v, cut)));
    }
    return reductions;
  }

  Verdict judge_as_in_paper(const PatchContext &context, const Rules &rules, const LocalMesh &mesh,
                            const unsigned cell, const unsigned cycle)
  {
    const std::vector<Refinement> candidates = candidates_of(rules, mesh.cells[cell], cycle);
    Assessment assessment;
    const std::vector<double> gains =
      predicted_reductions(context, mesh, cell, candidates, assessment);

    Verdict verdict;
    verdict.error = assessment.error + assessment.unresolved;
    verdict.noise = assessment.noise;
    if (candidates.empty())
      return verdict;

    // Of tied candidates the first one's cut wins, and each child gets its highest degree in them.
    verdict.gain = *std::max_element(gains.begin(), gains.end());
    const double margin = context.safeguards ? tie_margin(assessment) : 0;
    for (unsigned i = 0; i < candidates.size(); ++i)
      if (gains[i] >= verdict.gain - margin)
      {
        if (verdict.winner.degrees[0] == 0)
          verdict.winner = candidates[i];
        else if (context.safeguards && candidates[i].cut == verdict.winner.cut)
          for (unsigned child = 0; child < 8; ++child)
            verdict.winner.degrees[child] =
              std::max(verdict.winner.degrees[child], candidates[i].degrees[child]);
      }
    if (verdict.gain > margin && verdict.error > verdict.noise)
      verdict.priority = verdict.gain;

    if (context.safeguards && is_blind(assessment) && candidates.back().cut != 0)
    {
      const Cell &centre = mesh.cells[cell];
      verdict.winner = uniform_refinement(centre.shape(), candidates.back().cut, centre.degree());
      verdict.priority = verdict.gain = assessment.unresolved;
    }
    return verdict;
  }
} // namespace hpmin::internal
