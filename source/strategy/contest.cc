#include "strategy/contest.h"

#include "base/text.h"
#include "strategy/candidates.h"
#include "strategy/mergers.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// An indicator is renewed after this many cycles, however little it promises.
    constexpr unsigned oldest_indicator = 8;

    /// The shares that a cycle adds to the DoFs, unless that takes a threshold below theta squared.
    /// They are no round numbers, which counts of DoFs could meet exactly.
    constexpr double large_step = 0.3001, small_step = 0.0501;

    /// Halvings pay once lopsided cells have this share of the marked cells' gain.
    constexpr double lopsided_share = 0.3001;

    /// A degree is taken back if its DoFs save less than this share of what a new one
    /// must.
    constexpr double spare_share = 0.1;

    /// The same for a cautious merger. In 3D one large step lowers the threshold about tenfold, and
    /// would undo it.
    double cautious_share(const unsigned dim)
    {
      return dim == 3 ? 0.1 * spare_share : spare_share;
    }

    /// The same for a bold one. Its loss includes the cells' own error, which it may not have.
    constexpr double bold_share = 0.3;

    /// Merging pays once pairs of cells would save this share of the DoFs, and a few more. On
    /// the smallest meshes the boundary has most of them, which the cells' costs leave out.
    constexpr double least_saving = 0.1001, few_dofs = 20;

    /// So many cells with a wild density lie along a jump that no faces follow.
    constexpr double many_wild_cells = 30;

    bool has_many_wild_cells(const LocalMesh &mesh, const Functional &functional,
                             const Communicator &communicator)
    {
      Doubles is_wild(functional.model.form.may_vary ? mesh.n_owned : 0);
      communicator.for_each(is_wild.size(), [&](const std::size_t c)
                            { is_wild[c] = functional.survey.is_wild(mesh.cells[c]); });
      return communicator.sum(sum(is_wild)) > many_wild_cells;
    }

    bool can_refine(const Indicator &indicator)
    {
      return indicator.winner.degrees[0] > 0;
    }

    double priority(const Indicator &indicator)
    {
      return indicator.priority;
    }

    Trend::Degree trend_degree(const LocalMesh &mesh, const unsigned c)
    {
      return {mesh.cells[c].degree(), mesh.cells[c].shape(), mesh.family};
    }

    double reducible_error(const Indicator &indicator)
    {
      return can_refine(indicator) && indicator.error > indicator.noise ? indicator.error : 0;
    }
  } // namespace

  std::vector<Cut> Rules::cuts(const Cell &cell) const
  {
    const Cut full = reference_cell(cell.shape()).full_cut();
    std::vector<Cut> result;
    for (Cut cut = halvings ? 1 : full; cut <= full; ++cut)
      if ((cut & ~cell.allowed_cuts) == 0)
        result.push_back(cut);
    return result;
  }

  void check_settings(const Settings &settings, const Shape shape)
  {
    const auto require = [](const bool condition, const std::string &message)
    {
      if (!condition)
        throw InputError(message);
    };
    const unsigned highest = settings.max_degree.value_or(max_cell_degree);
    require(settings.theta > 0 && settings.theta < 1, "theta must lie between 0 and 1. Try 1/3.");
    require(settings.tolerance >= 0,
            "the tolerance must not be negative. Use 0 to run to a limit.");
    require(settings.max_seconds.value_or(1) > 0, "the limit on the seconds must be positive.");
    require(highest >= 1 && highest <= max_cell_degree,
            concat("the maximal degree must lie between 1 and ", max_cell_degree, '.'));
    require(settings.initial_degree >= 1 && settings.initial_degree <= highest,
            concat("the initial degree must lie between 1 and the maximal degree, ", highest, '.'));
    require(settings.space != Space::lean || settings.strategy == Strategy::efficient,
            "the strategy paper needs the tensor space. Choose that, or the strategy efficient.");
    require(settings.space != Space::lean || settings.assembly != Assembly::nodal,
            "the nodal assembly needs the tensor space. Choose that, or the condensed assembly.");
    require(!settings.anisotropic || shape != Shape::triangle,
            "anisotropic refinement is for quadrilaterals and hexahedra, and this mesh has "
            "triangles. Switch it off.");
  }

  MeshContest::MeshContest(const Functional &functional, const Rules &rules,
                           const Communicator &communicator)
    : rules(rules), context{functional, rules.settings.safeguards ||
                                          rules.settings.strategy != Strategy::paper},
      communicator(communicator)
  {
  }

  template <typename Value>
  double MeshContest::largest(const LocalMesh &mesh, const Value &value) const
  {
    double result = 0;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      result = std::max(result, value(mesh.cells[c].indicator));
    return communicator.max(result);
  }

  template <typename Value>
  double MeshContest::total(const LocalMesh &mesh, const Value &value) const
  {
    double result = 0;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      result += value(mesh.cells[c].indicator);
    return communicator.sum(result);
  }

  Indicator MeshContest::indicator_of(const Residuals &residuals, const unsigned c,
                                      const unsigned cycle, const bool is_audit) const
  {
    const LocalMesh &mesh = residuals.mesh;
    const Scrutiny scrutiny{weights.of(c), is_audit};
    Indicator indicator = rules.settings.strategy == Strategy::paper
                            ? paper_indicator(context, rules, mesh, c, cycle, scrutiny)
                            : efficient_indicator(context, rules, residuals, c, scrutiny);
    indicator.detail =
      mesh.cells[c].trend.without_noise(indicator.detail, indicator.noise, trend_degree(mesh, c));
    indicator.age = 0;
    return indicator;
  }

  bool MeshContest::compete(LocalMesh &mesh, const Residuals &residuals,
                            std::vector<unsigned> order, const unsigned cycle,
                            const bool is_audit) const
  {
    // The dearest cells go first, so that no thread is left with one of them at the end.
    std::stable_sort(order.begin(), order.end(),
                     [&](const unsigned a, const unsigned b)
                     { return mesh.cells[a].degree() > mesh.cells[b].degree(); });
    std::atomic<std::size_t> n_begun{0};
    communicator.for_each(order.size(),
                          [&](const std::size_t i)
                          {
                            communicator.report("contest of cell", ++n_begun, order.size());
                            mesh.cells[order[i]].indicator =
                              indicator_of(residuals, order[i], cycle, is_audit);
                          });
    return communicator.any(!order.empty());
  }

  void MeshContest::run(LocalMesh &mesh, const std::vector<HessianSummary> &hessians,
                        const unsigned cycle, const bool thorough)
  {
    converges_slowly = has_many_wild_cells(mesh, context.functional, communicator);
    if (!bodies)
      bodies.emplace(mesh, communicator);
    weights = {mesh, context.functional, *bodies, !converges_slowly, communicator};
    const Residuals residuals(context.functional, mesh, hessians);
    const auto renew = [&](const auto &is_due)
    {
      std::vector<unsigned> cells;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        if (const Indicator &indicator = mesh.cells[c].indicator;
            indicator.age > 0 && is_due(indicator))
          cells.push_back(c);
      return compete(mesh, residuals, std::move(cells), cycle);
    };

    const bool all = thorough || rules.settings.strategy == Strategy::paper;
    renew([&](const Indicator &indicator) { return all || indicator.age >= oldest_indicator; });

    // Refining elsewhere mostly takes error away from a cell. So an old indicator is worth renewing
    // only when it would get its cell marked, or is among the largest terms of the estimate.
    for (bool renewed = !all; renewed;)
    {
      const double least = least_priority(mesh);
      const double large = threshold(largest(mesh, reducible_error));
      renewed = renew([&](const Indicator &indicator)
                      { return indicator.priority > least || reducible_error(indicator) > large; });
    }
  }

  void MeshContest::audit(LocalMesh &mesh, const std::vector<HessianSummary> &hessians,
                          const unsigned cycle) const
  {
    communicator.report("auditing the data");
    const double mean = error(mesh) / communicator.sum(mesh.n_owned);
    Doubles is_missed(mesh.n_owned);
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c)
                          {
                            const Indicator &seen = mesh.cells[c].indicator;
                            const double allowed = 2 * seen.error + 0.1 * mean + 100 * seen.noise;
                            is_missed[c] = data_error(context.functional, mesh.cells[c],
                                                      {weights.of(c), true}, 0.01 * allowed)
                                             .energy > allowed;
                          });
    std::vector<unsigned> cells;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      if (is_missed[c] != 0)
        cells.push_back(c);
    compete(mesh, {context.functional, mesh, hessians}, std::move(cells), cycle, true);
  }

  double MeshContest::threshold(const double largest_value) const
  {
    // Ratios of gains can equal theta exactly, so the threshold keeps clear of it.
    return rules.settings.theta * (1 - 1e-5) * largest_value;
  }

  double MeshContest::least_growth() const
  {
    if (takes_large_steps(rules.settings, context.functional.model.dim) || converges_slowly)
      return large_step;

    // One direction of one cell can gain far more than all others, and would have a cycle to
    // itself. So would each cell in a row of thin ones, once its neighbour is halved.
    const bool has_directions = rules.directional || rules.halvings;
    return has_directions && rules.settings.strategy == Strategy::efficient ? small_step : 0;
  }

  double MeshContest::least_priority(const LocalMesh &mesh) const
  {
    double least = threshold(largest(mesh, priority));
    const double growth = least_growth();
    if (growth == 0)
      return least;

    constexpr unsigned n_steps = 7;
    const auto added = [&](const Indicator &indicator)
    { return indicator.priority > least ? indicator.gain / indicator.priority : 0; };
    const double wanted = growth * communicator.sum(mesh.cost());

    // Along a jump, the gains of cells that it cuts in different ways lie orders of magnitude
    // apart.
    const unsigned max_steps = (converges_slowly ? 6 : 1) * n_steps;
    for (unsigned step = 0; step < max_steps && total(mesh, added) < wanted; ++step)
      least *= std::pow(rules.settings.theta, 1. / n_steps);
    return least;
  }

  double MeshContest::error(const LocalMesh &mesh) const
  {
    return total(mesh, [](const Indicator &indicator) { return indicator.error; });
  }

  double MeshContest::error_with(const LocalMesh &mesh, const Rest rest) const
  {
    double unseen = 0;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      unseen += (mesh.cells[c].trend.*rest)(mesh.cells[c].indicator.detail, trend_degree(mesh, c));
    return error(mesh) + communicator.sum(unseen);
  }

  double MeshContest::whole_error(const LocalMesh &mesh) const
  {
    return error_with(mesh, &Trend::unseen);
  }

  double MeshContest::worst_error(const LocalMesh &mesh) const
  {
    return error_with(mesh, &Trend::most_unseen);
  }

  std::optional<StopReason> MeshContest::dead_end(const LocalMesh &mesh) const
  {
    const double stuck = total(mesh, [](const Indicator &indicator)
                               { return can_refine(indicator) ? 0 : indicator.error; });
    const double noise = total(mesh, [](const Indicator &indicator) { return indicator.noise; });
    const double reducible = total(mesh, reducible_error);
    if (reducible > std::max(noise, 0.1 * stuck) &&
        (context.safeguards || largest(mesh, priority) > 0))
      return std::nullopt;
    return stuck > noise ? StopReason::depth : StopReason::round_off;
  }

  std::vector<Refinement> MeshContest::mark(const LocalMesh &mesh) const
  {
    const bool can_gain = largest(mesh, priority) > 0;
    const auto value = can_gain ? priority : reducible_error;
    const double least = can_gain ? least_priority(mesh) : threshold(largest(mesh, value));
    std::vector<Refinement> refinements;
    refinements.reserve(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const Cell &cell = mesh.cells[c];
      refinements.push_back(
        value(cell.indicator) > least
          ? cell.indicator.winner
          : uniform_refinement(cell.shape(), 0, degrees_kept(mesh, c, can_gain ? least : 0)));
    }
    return refinements;
  }

  // Higher degrees can cost the neighbours more than a merger saves. So the cautious ones are made
  // first, and stand whatever becomes of the bold ones. In 3D high degrees take too much time.
  void MeshContest::merge(AdaptiveSpace &space, std::vector<Refinement> &refinements) const
  {
    const unsigned dim = context.functional.model.dim;
    const double least = least_priority(space.mesh);
    const auto merge_on = [&](const MergerSearch::Terms &terms)
    {
      space.merge(MergerSearch(context.functional, rules, terms, communicator), smoothing(),
                  refinements);
    };
    merge_on({cautious_share(dim) * least, false});
    if (dim == 2)
      merge_on({bold_share * least, true});
  }

  bool MeshContest::merging_would_pay(const LocalMesh &mesh) const
  {
    const MergerSearch search(
      context.functional, rules,
      {cautious_share(context.functional.model.dim) * least_priority(mesh), false}, communicator);
    return search.saving_of_pairs(mesh) > least_saving * communicator.sum(mesh.cost()) + few_dofs;
  }

  bool MeshContest::halvings_would_pay(const LocalMesh &mesh) const
  {
    const double least = least_priority(mesh);
    const auto gain = [&](const Indicator &indicator)
    { return indicator.priority > least ? indicator.gain : 0; };
    const auto lopsided = [&](const Indicator &indicator)
    { return indicator.is_lopsided ? gain(indicator) : 0; };
    return total(mesh, lopsided) > lopsided_share * total(mesh, gain);
  }

  Degrees MeshContest::degrees_kept(const LocalMesh &mesh, const unsigned c,
                                    const double price) const
  {
    const Cell &cell = mesh.cells[c];
    Cut spare = 0;
    for (unsigned d = 0; d < 3 && rules.lowers; ++d)
      spare |= Cut(cell.indicator.worth[d] < spare_share * price) << d;
    spare &= ~Cut(cell.regained);
    if (spare != 0)
      spare &= directions_below(mesh.least_degrees(c, smoothing()), cell.degrees());
    return stepped(cell.degrees(), spare, -1);
  }

  Smoothing MeshContest::smoothing() const
  {
    if (rules.settings.strategy == Strategy::paper)
      return rules.settings.safeguards ? Smoothing::all_faces : Smoothing::none;
    if (rules.directional)
      return Smoothing::along_faces;
    if (rules.halvings)
      return Smoothing::thin_cells;
    return takes_large_steps(rules.settings, context.functional.model.dim)
             ? Smoothing::all_faces
             : Smoothing::hanging_faces;
  }
} // namespace hpmin::internal
