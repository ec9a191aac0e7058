#include "strategy/contest.h"

#include "strategy/tetrahedra.h"

namespace hpmin::internal
{
  namespace
  {
    /// An indicator is renewed after this many cycles, however little it promises.
    constexpr unsigned oldest_indicator = 8;

    /// A DoF is taken back if it saves less than this share of what a new one must.
    constexpr double spare_share = 0.1;

    /// Halvings pay once lopsided cells have this share of the marked cells' gain.
    constexpr double lopsided_share = 0.3001;

    /// Ratios of gains can equal theta exactly, so the threshold keeps clear of it by this share.
    constexpr double off_theta = 1e-5;

    /// The audit leaves a cell alone if its data hide less than twice its error, and this share of
    /// the mean one. Many such cells cannot spoil a claim.
    constexpr double harmless_share_of_mean = 0.1;

    /// Refinement is at its end once the cells that can be refined have less than this share of the
    /// error of the others.
    constexpr double least_reducible_share = 0.1;

    /// So many cells with a wild density lie along a jump that no faces follow.
    constexpr double many_wild_cells = 30;

    /// It keeps the scaled energies from overflow, and the scaling reversible.
    constexpr double widest_relevance = 1e100;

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

    std::vector<Findings::Part> as_shares(std::vector<Findings::Part> parts)
    {
      for (const auto energy : {&Findings::Part::error, &Findings::Part::detail})
      {
        double whole = 0;
        for (const Findings::Part &part : parts)
          whole += part.*energy;
        for (Findings::Part &part : parts)
          part.*energy *= inverse_or_zero(whole);
      }
      return parts;
    }

    double reducible_error(const Indicator &indicator)
    {
      return can_refine(indicator) && indicator.error > indicator.noise ? indicator.error : 0;
    }
  } // namespace

  MeshContest::MeshContest(const Functional &functional, const Policy &policy,
                           const Communicator &communicator)
    : policy(policy), context(functional, policy.has_safeguards()), communicator(communicator)
  {
  }

  template <typename Value>
  double MeshContest::largest(const LocalMesh &mesh, const Value &value) const
  {
    double result = 0;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      result = std::max<double>(result, value(mesh.cells[c].indicator));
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

  void MeshContest::also_serve(const Functional &functional, std::vector<LocalMesh> meshes)
  {
    if (!context_of_copies)
      context_of_copies.emplace(functional, context.safeguards);
    copies = std::move(meshes);
    shares.assign(copies.empty() ? 0 : copies[0].n_owned, {});
  }

  MeshContest::AllResiduals MeshContest::residuals_of(const LocalMesh &mesh) const
  {
    AllResiduals residuals;
    residuals.emplace_back(context.functional, mesh);
    for (const LocalMesh &copy : copies)
      residuals.emplace_back(context_of_copies->functional, copy);
    return residuals;
  }

  Indicator MeshContest::indicator_of(const AllResiduals &residuals, const unsigned c,
                                      const unsigned cycle, const bool is_audit)
  {
    const LocalMesh &mesh = residuals[0].mesh;
    const Scrutiny scrutiny{weights.of(c), is_audit};
    std::vector<Subject> subjects = {{context, residuals[0], scrutiny}};
    for (std::size_t k = 1; k < residuals.size(); ++k)
      subjects.push_back({*context_of_copies, residuals[k], {{}, is_audit}});
    Regularity regularity = residuals[0].regularity(c);
    regularity.has_weight = !scrutiny.weights.empty();
    Correction *const correction = found.empty() ? nullptr : &found[c];
    const auto by_default =
      policy.takes_large_steps() ? tetrahedron_indicator : efficient_indicator;
    Indicator indicator;
    Findings findings{{}, correction};
    if (policy.is_efficient() || correction)
      indicator = by_default(subjects, policy, c, regularity, findings);
    if (!copies.empty())
      shares[c] = as_shares(std::move(findings.parts));
    if (!policy.is_efficient())
      indicator = paper_indicator(context, policy, mesh, c, cycle, scrutiny);
    indicator.regularity = regularity;
    indicator.detail =
      mesh.cells[c].trend.without_noise(indicator.detail, indicator.noise, trend_degree(mesh, c));
    indicator.age = 0;
    if (const Trend &trend = mesh.cells[c].trend; correction)
    {
      const Trend::Degree degree = trend_degree(mesh, c);
      const double share = copies.empty() ? 1 : shares[c][0].detail;
      correction->most_error =
        correction->error + share * trend.most_unseen(indicator.detail, degree);
      correction->error += share * trend.unseen(indicator.detail, degree);
    }
    return indicator;
  }

  bool MeshContest::compete(LocalMesh &mesh, const AllResiduals &residuals, const unsigned cycle,
                            const bool is_audit, const std::function<bool(unsigned)> &is_due)
  {
    std::vector<unsigned> order;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      if (is_due(c))
        order.push_back(c);

    // The dearest cells go first, so that no thread is left with one of them at the end.
    std::stable_sort(order.begin(), order.end(),
                     [&](const unsigned a, const unsigned b)
                     { return mesh.cells[a].degree() > mesh.cells[b].degree(); });
    std::atomic<std::size_t> n_begun{0};
    const auto run_one = [&](const std::size_t i)
    {
      communicator.report("contest of cell", ++n_begun, order.size());
      mesh.cells[order[i]].indicator = indicator_of(residuals, order[i], cycle, is_audit);
    };
    communicator.for_each(order.size(), run_one);
    return communicator.any(!order.empty());
  }

  void MeshContest::run(LocalMesh &mesh, const unsigned cycle, const bool thorough)
  {
    const Functional &functional = context.functional;
    follows_a_jump =
      functional.may_vary &&
      communicator.sum(mesh.n_owned, [&](const std::size_t c)
                       { return functional.survey.is_wild(mesh.cells[c]); }) > many_wild_cells;
    weights = {mesh, functional, !follows_a_jump, communicator};
    const AllResiduals residuals = residuals_of(mesh);
    const auto renew = [&](const auto &is_due)
    {
      return compete(mesh, residuals, cycle, false,
                     [&](const unsigned c) {
                       return mesh.cells[c].indicator.age > 0 && is_due(mesh.cells[c].indicator);
                     });
    };

    const bool all = thorough || policy.renews_all();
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

  bool MeshContest::audit(LocalMesh &mesh, const unsigned cycle)
  {
    communicator.report("auditing the data");
    const double mean = error(mesh) / communicator.sum(mesh.n_owned);
    const auto excess_of_data = [&](const std::size_t c)
    {
      const Indicator &seen = mesh.cells[c].indicator;
      const double allowed =
        2 * seen.error + harmless_share_of_mean * mean + above_noise * seen.noise;
      const double negligible = negligible_share * allowed;
      double hidden =
        data_error(context.functional, mesh.cells[c], {weights.of(c), true}, negligible).energy;
      for (const LocalMesh &copy : copies)
        hidden +=
          data_error(context_of_copies->functional, copy.cells[c], {{}, true}, negligible).energy;
      return hidden - allowed;
    };
    const Doubles excesses = communicator.map(mesh.n_owned, excess_of_data);
    return compete(mesh, residuals_of(mesh), cycle, true,
                   [&](const unsigned c) { return excesses[c] > 0; });
  }

  std::vector<Correction> &MeshContest::corrections(const LocalMesh &mesh)
  {
    found.resize(mesh.n_owned);
    const AllResiduals residuals = residuals_of(mesh);
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c)
                          {
                            if (!found[c].is_known())
                              indicator_of(residuals, c, 0, false);
                          });
    return found;
  }

  void MeshContest::serve(LocalMesh &mesh, const Doubles &errors) const
  {
    const bool are_known = std::isnormal(communicator.sum(sum(errors)));
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      Indicator &indicator = mesh.cells[c].indicator;
      const double relevance =
        errors[c] * indicator.relevance * inverse_or_zero(indicator.error + indicator.noise);
      indicator.weigh(are_known ? std::clamp(relevance, 1 / widest_relevance, widest_relevance)
                                : 1);
    }
  }

  double MeshContest::threshold(const double largest_value) const
  {
    return policy.settings.theta * (1 - off_theta) * largest_value;
  }

  void MeshContest::aim_at(LocalMesh &mesh, const double share)
  {
    enough = (1 - share) * error(mesh);
    let_splits_compete(mesh, policy, enough, communicator);
  }

  double MeshContest::least_priority(const LocalMesh &mesh) const
  {
    if (policy.takes_large_steps())
      return price_of_a_large_step(mesh, enough, communicator);
    double least = threshold(largest(mesh, priority));
    const double growth = policy.least_growth(follows_a_jump);
    if (growth == 0)
      return least;

    constexpr unsigned n_steps = 7;
    const auto added = [&](const Indicator &indicator)
    { return indicator.priority > least ? indicator.gain / indicator.priority : 0; };
    const double wanted = growth * communicator.sum(mesh.cost());

    // Along a jump, the gains of cells that it cuts in different ways lie orders of magnitude
    // apart.
    const unsigned max_steps = (follows_a_jump ? 6 : 1) * n_steps;
    for (unsigned step = 0; step < max_steps && total(mesh, added) < wanted; ++step)
      least *= std::pow(policy.settings.theta, 1. / n_steps);
    return least;
  }

  double MeshContest::error(const LocalMesh &mesh) const
  {
    return total(mesh, [](const Indicator &indicator) { return indicator.error; });
  }

  double MeshContest::discount(const LocalMesh &mesh) const
  {
    const auto upper = [](const Indicator &own) { return own.outlook.upper_error / own.relevance; };
    const auto lower = [](const Indicator &own) { return own.error / own.relevance; };
    return total(mesh, upper) * inverse_or_zero(total(mesh, lower));
  }

  double MeshContest::promise(const LocalMesh &mesh, const double price) const
  {
    return total(mesh, [&](const Indicator &indicator)
                 { return indicator.priority > price ? indicator.gain / indicator.relevance : 0; });
  }

  Doubles MeshContest::errors_with(const LocalMesh &mesh,
                                   double (Trend::*const rest)(double, const Trend::Degree &)
                                     const) const
  {
    Doubles errors(1 + copies.size());
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const Cell &cell = mesh.cells[c];
      const double unseen = (cell.trend.*rest)(cell.indicator.detail, trend_degree(mesh, c));
      for (std::size_t k = 0; k < errors.size(); ++k)
        errors[k] += share_of(k, c) * cell.indicator.error +
                     (copies.empty() ? 1 : shares[c][k].detail) * unseen;
    }
    communicator.sum(errors);
    return errors;
  }

  Regularity MeshContest::regularity(const LocalMesh &mesh) const
  {
    Regularity result;
    for (const auto flag :
         {&Regularity::has_kink, &Regularity::has_contact, &Regularity::may_buckle})
      result.*flag =
        largest(mesh, [&](const Indicator &indicator) { return indicator.regularity.*flag; }) > 0;
    result.has_penalty = context.functional.penalties != 0;
    return result;
  }

  std::optional<StopReason> MeshContest::dead_end(const LocalMesh &mesh) const
  {
    const double stuck = total(mesh, [](const Indicator &indicator)
                               { return can_refine(indicator) ? 0 : indicator.error; });
    const double noise = total(mesh, [](const Indicator &indicator) { return indicator.noise; });
    const double reducible = total(mesh, reducible_error);
    if (reducible > std::max(noise, least_reducible_share * stuck) &&
        (context.safeguards || largest(mesh, priority) > 0))
      return std::nullopt;
    return stuck > noise ? StopReason::depth : StopReason::round_off;
  }

  std::vector<Refinement> MeshContest::mark(const LocalMesh &mesh, const double price,
                                            const bool only_takes_back) const
  {
    const bool can_gain = largest(mesh, priority) > 0;
    const auto value = can_gain ? priority : reducible_error;
    const double least = only_takes_back ? HUGE_VAL
                         : can_gain      ? least_priority(mesh)
                                         : threshold(largest(mesh, value));
    std::vector<Refinement> refinements(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const Cell &cell = mesh.cells[c];
      Cut spare = 0;
      for (unsigned d = 0; d < 3; ++d)
        spare |= Cut(cell.indicator.worth[d] < spare_share * price) << d;
      if ((spare &= ~Cut(cell.regained)) != 0)
        spare &= directions_below(mesh.least_degrees(c, policy.smoothing()), cell.degrees());
      refinements[c] = value(cell.indicator) > least
                         ? cell.indicator.winner
                         : uniform_refinement(cell.shape(), 0, stepped(cell.degrees(), spare, -1));
      refinements[c].degrees[0] += can_gain && cell.indicator.outlook.next_priority > least;
    }
    return refinements;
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

} // namespace hpmin::internal
