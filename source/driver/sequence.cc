#include "driver/sequence.h"

#include "refinement/address.h"
#include "strategy/pruning.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// A failed step is halved this often at most.
    constexpr unsigned max_halvings_of_a_step = 6;

    /// What is left of a solution that has become zero, as a share of the largest so far.
    constexpr double share_of_zero = 1e-11;

    /// It looks for a coarser mesh once the DoFs have grown or the estimate has fallen by these
    /// factors, or after so many steps. It takes one that saves a share.
    constexpr double growth_for_pruning = 1.25, fall_for_pruning = 0.3, saving_of_pruning = 0.2;
    constexpr unsigned steps_for_pruning = 10;

    /// A DoF goes if it saves less than this share of what each may leave of the error. The last
    /// one that refinement adds saves ten times as much.
    constexpr double price_of_pruning = 0.3;

    /// For goals, the energy's tolerance is the root of theirs times this, without and with time.
    /// In time the error is followed, so a margin that is too slim costs only a new start.
    constexpr std::array margin_for_goals = {0.1, 1.};

    const Requests no_requests;

    /// A step that builds on the last may be exact, and still has about that one's relative errors.
    void inherit_errors(const Cycle &last, Cycle &cycle)
    {
      if (cycle.estimate > 0)
        cycle.estimate = std::max(cycle.estimate, last.estimate);
      for (auto &[name, own] : cycle.quantities)
        if (const auto before = last.quantities.find(name);
            before != last.quantities.end() && std::isfinite(before->second.estimate))
          own.estimate =
            std::max(own.estimate, before->second.estimate *
                                     std::fmin(std::abs(own.value / before->second.value), 1));
    }

    /// A Measurement with its name, as a checkpoint holds it.
    using StoredQuantity = std::tuple<std::string, double, double, Doubles>;
  } // namespace

  Sequence::Sequence(const Course &course, const Settings &settings,
                     std::function<RunMesh()> first_mesh, Observer observer,
                     const Communicator &communicator)
    : course(course), settings(settings), first_mesh(std::move(first_mesh)),
      observer(std::move(observer)), all(communicator)
  {
    course.check();
    if (course.is_time && !(settings.tolerance > 0))
      throw InputError(Course::needs_tolerance);
  }

  bool Sequence::may_pass(const StopReason reason) const
  {
    return reason == StopReason::tolerance ||
           (settings.tolerance == 0 && reason != StopReason::interrupted);
  }

  void Sequence::open(const Aim &aim, const Settings &own)
  {
    loop.reset();
    {
      const Stopwatch stopwatch(seconds.refine);
      loop.emplace(first_mesh(), aim.model, aim.requests, own)
        .follow(start, std::pow(share_of_zero, 2) * (aim.is_in_time ? 0 : progress.largest_square));
    }
    loop->seconds = seconds;
    if (aim.is_in_time)
      loop->method = [this, tolerance = own.tolerance](Functional &functional)
      { return integrate(functional, tolerance); };
  }

  // Only the guess suffers if too much is taken back, as the last solution keeps its own mesh.
  void Sequence::coarsen(const Aim &aim, const Settings &own)
  {
    const Cycle &cycle = start.cycle;
    if (has_looked || !loop->policy.is_efficient() || loop->policy.has_spectrum ||
        own.tolerance == 0 ||
        !(start.square > std::pow(share_of_zero, 2) * progress.largest_square) ||
        (double(cycle.n_dofs) < growth_for_pruning * progress.pruned_dofs &&
         cycle.estimate >= fall_for_pruning * progress.pruned_estimate &&
         progress.n_unpruned < steps_for_pruning))
      return;
    has_looked = true;
    const LocalMesh &mesh = loop->mesh.space->mesh;
    const double cost = all.sum(mesh.cost());
    const double error = std::pow(std::max(own.tolerance, cycle.estimate), 2) * start.square / 2;
    Pruned pruned;
    {
      const Stopwatch stopwatch(loop->seconds.refine);
      pruned = prune(mesh, loop->energy(), loop->policy, price_of_pruning * error / cost,
                     coarse_address_length + loop->mesh.root_level(), all);
    }
    seconds = loop->seconds;
    if (pruned.cost < (1 - saving_of_pruning) * cost)
    {
      start.cells = std::move(pruned.cells);
      start.is_claimed = false;
      open(aim, own);
    }
  }

  StopReason Sequence::run_loop(const Aim &aim, const Settings &own)
  {
    open(aim, own);
    if (progress.pruned_dofs > 0)
      coarsen(aim, own);
    cycles.clear();
    const StopReason reason = loop->run(
      [&]
      {
        cycles.push_back(loop->cycle);
        seconds = loop->seconds;
        return observer(*loop);
      });
    cycles.pop_back();
    start = loop->snapshot();
    return reason;
  }

  // What a step leaves to the next must be right everywhere, and not only for its own goals. Their
  // error is about the square of the energy's.
  StopReason Sequence::adapt(const Aim &aim)
  {
    Settings own = settings;
    own.tolerance *= aim.share * (own.goals.empty() ? progress.strictness : 1);
    for (Goal &goal : own.goals)
      if (goal.absolute_tolerance)
        *goal.absolute_tolerance *= aim.share;
    const bool reports = !aim.requests.quantities.empty();
    if (!own.goals.empty() && (!reports || course.is_time || course.looks_back))
    {
      Settings plain = own;
      plain.goals.clear();
      plain.tolerance = aim.share * progress.strictness *
                        std::max(settings.tolerance,
                                 std::sqrt(settings.tolerance) * margin_for_goals[course.is_time]);
      const StopReason reason =
        run_loop({aim.model, no_requests, aim.share, aim.is_in_time}, plain);
      if (!reports || reason == StopReason::interrupted)
        return reason;
    }
    const StopReason reason = run_loop(aim, own);
    return reason == StopReason::zero_goal && excess(loop->cycle) <= 1 ? StopReason::tolerance
                                                                       : reason;
  }

  // A goal that passes through zero has no relative error.
  double Sequence::allowed(const std::size_t goal, const Cycle &cycle) const
  {
    const Measurement &found = cycle.quantities.at(settings.goals[goal].name);
    const bool is_zero =
      std::abs(found.value) <= found.estimate && goal < progress.largest_goals.size();
    return settings.goals[goal].absolute_tolerance.value_or(
      settings.tolerance * (is_zero ? progress.largest_goals[goal] : std::abs(found.value)));
  }

  double Sequence::excess(const Cycle &cycle) const
  {
    double most = settings.goals.empty() ? cycle.estimate / settings.tolerance : 0;
    for (std::size_t g = 0; g < settings.goals.size(); ++g)
      if (const double estimate = cycle.quantities.at(settings.goals[g].name).estimate;
          estimate != 0)
        most = std::max(most, estimate / allowed(g, cycle));
    return most;
  }

  void Sequence::note_step(const Snapshot &result)
  {
    progress.largest_square = std::max(progress.largest_square, result.square);
    ++progress.n_unpruned;
    if ((std::exchange(has_looked, false) || progress.pruned_dofs == 0) && result.square > 0)
    {
      progress.pruned_dofs = double(result.cycle.n_dofs);
      progress.pruned_estimate = result.cycle.estimate;
      progress.n_unpruned = 0;
    }
  }

  void Sequence::pass(const double value, const std::shared_ptr<const Snapshot> &result)
  {
    progress.value = value;
    last = result;
    if (course.looks_back)
      previous = now ? now : KnownFunction::gather(last->cells, last->cells.size(), all);
  }

  std::optional<Sequence::Step> Sequence::multiple_of_last(const double value)
  {
    const double factor = value / progress.value;
    if (!course.is_proportional || !last || !last->is_claimed || !(factor > 0) ||
        !std::isnormal(factor * factor))
      return std::nullopt;
    const std::shared_ptr<const Statement> next = course.at(moment_at(value), last, true);
    const auto result = std::make_shared<Snapshot>(*last);
    result->scale(factor);
    result->cycle.number = result->cycle.newton_steps = result->cycle.linear_iterations = 0;
    for (const QuantityFormula &quantity : next->requests.quantities)
    {
      if (!quantity.degree)
        return std::nullopt;
      Measurement &found = result->cycle.quantities.at(quantity.name);
      found.value *= std::pow(factor, *quantity.degree);
      found.estimate *= std::pow(factor, *quantity.degree);
    }
    if (excess(result->cycle) > 1)
      return std::nullopt;
    loop.reset();
    start = *result;
    progress.largest_square = std::max(progress.largest_square, start.square);
    return Step{StopReason::tolerance, result, next};
  }

  Sequence::Step Sequence::minimise_at(const double value, const bool reports)
  {
    progress.reached = value;
    if (std::optional<Step> multiple = multiple_of_last(value))
      return std::move(*multiple);
    loop.reset();
    statement = course.at(moment_at(value), last, reports);
    const StopReason reason =
      adapt({statement->model, reports ? statement->requests : no_requests});
    note_step(start);
    const auto result = std::make_shared<Snapshot>(start);
    if (course.looks_back && last)
      inherit_errors(last->cycle, result->cycle);
    return {reason, result, statement, cycles};
  }

  Sequence::Step Sequence::minimise_in_parts(const double value)
  {
    // The way that is left, in parts of which each is twice as long as the next.
    std::vector<std::pair<double, unsigned>> ends = {{value, 0}};
    for (;;)
      try
      {
        Step step = minimise_at(ends.back().first, ends.size() == 1);
        if (ends.size() == 1 || step.reason == StopReason::interrupted)
          return ends.size() == 1 ? step : Step{step.reason};
        pass(ends.back().first, step.result);
        ends.pop_back();
      }
      catch (const SolveError &)
      {
        if (ends.back().second++ == max_halvings_of_a_step || ends.back().first == progress.value ||
            !course.varies)
          throw;
        ends.emplace_back((progress.value + ends.back().first) / 2, ends.back().second);
      }
  }

  Sequence::Step Sequence::advance()
  {
    const double value = course.values.at(progress.n_done);
    const bool is_initial = course.is_time && value == 0;
    Step step = is_initial       ? initial_step()
                : course.is_time ? flow_within_tolerance(value)
                                 : minimise_in_parts(value);
    if (!step.result || !may_pass(step.reason))
      return step;
    if (!is_initial)
      pass(value, step.result);
    progress.largest_goals.resize(settings.goals.size());
    for (std::size_t g = 0; g < settings.goals.size(); ++g)
      progress.largest_goals[g] =
        std::fmax(progress.largest_goals[g],
                  std::abs(step.result->cycle.quantities.at(settings.goals[g].name).value));
    ++progress.n_done;
    return step;
  }

  std::uint64_t Sequence::checksum_of_values() const
  {
    const auto n = long(std::min<std::size_t>(progress.n_done, course.values.size()));
    return stable_hash(to_bytes(Doubles(course.values.begin(), course.values.begin() + n)));
  }

  Bytes Sequence::state() const
  {
    std::vector<StoredQuantity> quantities;
    for (const auto &[name, found] : last ? last->cycle.quantities : Cycle().quantities)
      quantities.emplace_back(name, found.value, found.estimate, found.place);
    return to_bytes(progress, checksum_of_values(), start.square, start.is_claimed,
                    start.cycle.estimate, quantities,
                    drift ? drift->mesh->pieces : std::vector<KnownMesh::Piece>(),
                    drift ? drift->by_cell : Function());
  }

  std::shared_ptr<const Snapshot> Sequence::resume(const Bytes &state, const Snapshot &stored)
  {
    Snapshot result = stored;
    std::uint64_t checksum = 0;
    double own_estimate = 0;
    std::vector<StoredQuantity> quantities;
    std::vector<KnownMesh::Piece> pieces;
    Function error;
    ByteReader(state).read(progress, checksum, result.square, result.is_claimed, own_estimate,
                           quantities, pieces, error);
    if (progress.n_done - 1 >= course.values.size() || checksum != checksum_of_values())
      throw InputError(concat("its first ", progress.n_done, " values of the steps were others"));
    for (const auto &[name, value, estimate, place] : quantities)
      result.cycle.quantities[name] = {value, estimate, place};

    RunMesh mesh = first_mesh();
    mesh.restore(stored.stage, stored.cells, stored.family);
    Snapshot whole = Snapshot::of(mesh);
    std::tie(result.cells, result.surroundings) =
      std::tuple(std::move(whole.cells), std::move(whole.surroundings));
    seconds = stored.seconds;
    result.parameter = course.values[progress.n_done - 1];
    if (course.is_time && progress.reached == 0)
      return std::make_shared<Snapshot>(std::move(result));

    start = result;
    start.cycle.estimate = own_estimate;
    if (course.is_time)
    {
      now = KnownFunction::gather(result.cells, result.cells.size(), all);
      drift = std::make_shared<KnownFunction>(std::make_shared<KnownMesh>(std::move(pieces)),
                                              std::move(error));
    }
    pass(progress.value, std::make_shared<Snapshot>(std::move(result)));
    return last;
  }
} // namespace hpmin::internal
