// The contest of Houston and Wihler's Algorithm 1.

#include "patch/corrected_energy.h"
#include "strategy/candidates.h"
#include "strategy/strategy.h"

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
    std::vector<Refinement> candidates_of(const Policy &policy, const Cell &cell,
                                          const unsigned cycle)
    {
      const ReferenceCell &reference = reference_cell(cell.shape());
      std::vector<Refinement> candidates;
      if (cell.degree() < policy.max_degree)
        candidates.push_back(uniform_refinement(cell.shape(), 0, cell.degree() + 1));
      for (const Cut cut : policy.cuts(cell))
        for (Refinement split : cut == reference.full_cut()
                                  ? full_splits(policy.settings, cell, cycle)
                                  : affordable_halvings(cell.shape(), cut, cell.degree()))
        {
          for (unsigned child = 0; child < reference.children[cut].size(); ++child)
            split.degrees[child] =
              std::clamp<unsigned>(split.degrees[child], policy.min_degree, policy.max_degree);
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
                                           LocalEstimate &estimate, const Scrutiny &scrutiny)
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
    estimate = estimate_locally(problem(full), reference, centre.load.oscillation, scrutiny);
    estimate.error = std::abs(energy.excess(problem(full).current())) +
                     added_by_weights(problem(full), reference, scrutiny);
    mind_bounds(problem(full), reference, estimate);
    estimate.mind_data(context.functional, centre, scrutiny);

    const double current = energy(problem(full).current());
    std::vector<double> reductions;
    for (const auto &[cut, degrees, no_lags] : candidates)
    {
      const Function v =
        problem(cut).solve({degrees, cut == 0 ? p + 1 : p}, cut == full ? &reference : nullptr).u;
      reductions.push_back(current - energy(cut == full ? v : on_all_children(v, cut)));
    }
    return reductions;
  }

  Indicator paper_indicator(const PatchContext &context, const Policy &policy,
                            const LocalMesh &mesh, const unsigned cell, const unsigned cycle,
                            const Scrutiny &scrutiny)
  {
    const std::vector<Refinement> candidates = candidates_of(policy, mesh.cells[cell], cycle);
    LocalEstimate estimate;
    const std::vector<double> gains =
      predicted_reductions(context, mesh, cell, candidates, estimate, scrutiny);

    Indicator indicator = indicator_from(estimate);
    if (candidates.empty())
      return indicator;

    // Of tied candidates the first one's cut wins, and each child gets its highest degree in them.
    indicator.gain = *std::max_element(gains.begin(), gains.end());
    const double margin = context.safeguards ? tie_margin(estimate) : 0;
    for (unsigned i = 0; i < candidates.size(); ++i)
      if (gains[i] >= indicator.gain - margin)
      {
        if (indicator.winner.degrees[0] == 0)
          indicator.winner = candidates[i];
        else if (context.safeguards && candidates[i].cut == indicator.winner.cut)
          for (unsigned child = 0; child < 8; ++child)
            indicator.winner.degrees[child] =
              std::max(indicator.winner.degrees[child], candidates[i].degrees[child]);
      }
    if (indicator.gain > margin && indicator.error > indicator.noise)
      indicator.priority = indicator.gain;

    if (context.safeguards && oscillation_dominates(estimate) && candidates.back().cut != 0)
    {
      const Cell &centre = mesh.cells[cell];
      indicator.winner = uniform_refinement(centre.shape(), candidates.back().cut, centre.degree());
      indicator.priority = indicator.gain = estimate.unresolved;
    }
    return indicator;
  }
} // namespace hpmin::internal
