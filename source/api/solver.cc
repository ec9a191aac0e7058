#include <hpmin/minimise.h>

#include "api/access.h"
#include "api/solution.h"
#include "dealii/dealii_space.h"
#include "dealii/inner_faces.h"
#include "dealii/versions.h"
#include "input/request_input.h"
#include "refinement/address.h"
#include "run/run.h"

namespace hpmin
{
  using namespace internal;

  namespace
  {
    template <int dim>
    using View = std::pair<std::shared_ptr<const DofView<dim>>, std::vector<Cell>>;

    template <int dim>
    View<dim> view_of(AdaptiveSpace &space)
    {
      return {dynamic_cast<HasView<dim> &>(space).view(),
              {space.mesh.cells.begin(), space.mesh.cells.begin() + space.mesh.n_owned}};
    }

    /// deal.II's own rules may split some of the cells further. Their parts keep all modes.
    void put_on(AdaptiveSpace &space, std::vector<Cell> cells)
    {
      for (Cell &cell : cells)
        cell.indicator = {};
      space.restore(std::move(cells));
    }

    /// On a copy of the first mesh.
    template <int dim>
    View<dim> view_on_copy(const dealii::Triangulation<dim> &first_mesh, const Snapshot &result,
                           const Model &model)
    try
    {
      const bool halves =
        Communicator(communicator_of(first_mesh))
          .any(std::any_of(result.cells.begin(), result.cells.end(), has_halvings));
      const bool is_from_forest = result.stage != RunMesh::first || !model.periodic.empty();
      const auto space = space_on(copy_of(first_mesh, halves), model.n_components, is_from_forest);
      if (halves)
        static_cast<DealiiSpace<dim> &>(*space).check_anisotropy();
      put_on(*space, result.cells);
      return view_of<dim>(*space);
    }
    catch (const InputError &)
    {
      throw InputError("this solution has cells that were halved in only some directions, which "
                       "this kind of Triangulation cannot hold. Use value(), gradient() and "
                       "integral(), or set Settings::anisotropic to false.");
    }

    template <int dim>
    std::shared_ptr<const Model> with_periodic_ids(const Problem<dim> &problem,
                                                   const std::vector<std::array<unsigned, 2>> &ids)
    {
      const auto model = std::make_shared<Model>(*Access::model(problem));
      for (const auto &[a, b] : ids)
        if (!model->is_periodic(a))
          model->periodic.push_back({{a}, {b}});
      return model;
    }

    template <int dim>
    Solution<dim> solution_from(const std::shared_ptr<const Snapshot> &result,
                                const std::shared_ptr<const Model> &model, const Communicator &all,
                                const std::function<View<dim>(const Snapshot &)> &view)
    {
      auto solution = Access::make<Solution<dim>>();
      auto &state = Access::state(solution);
      state.reset(
        new std::decay_t<decltype(*state)>{model, all, result, [=] { return view(*result); }});
      return solution;
    }

    /// `view` is asked at once for a task that runs in place, and otherwise when a user needs it.
    template <int dim>
    Solution<dim> solve_task(Task task, const std::shared_ptr<const Model> &model,
                             const typename Solution<dim>::Callback &callback,
                             const std::function<View<dim>(const Snapshot &)> &view)
    {
      const auto solution_of = [&](const std::shared_ptr<const Snapshot> &result)
      {
        Solution<dim> solution = solution_from(result, model, task.communicator, view);
        if (task.is_in_place)
          Access::state(solution)->view();
        return solution;
      };
      if (callback)
        task.observer = [&](const std::shared_ptr<const Snapshot> &result)
        {
          Solution<dim> solution = solution_of(result);
          const auto state = Access::state(solution);
          callback(solution);
          return !state->asked_to_stop;
        };
      Ending ending = run(task);
      if (!ending.result)
        throw SolveError("the solve has " + ending.outcome.explanation);
      Solution<dim> solution = solution_of(ending.result);
      Access::state(solution)->stop_reason = ending.reason;
      Access::state(solution)->notices = std::move(ending.notices);
      return solution;
    }
  } // namespace

  template <int dim>
  Solver<dim>::Solver(const dealii::Triangulation<dim> &triangulation, const Problem<dim> &problem,
                      const Settings &settings)
    : periodic_ids(check_triangulation(triangulation)), first_mesh(copy_of(triangulation)),
      problem(problem)
  {
    set_settings(settings);
  }

  template <int dim>
  void Solver<dim>::set_problem(const Problem<dim> &next)
  {
    check_components("the new problem", Access::model(next)->n_components, *Access::model(problem));
    problem = next;
  }

  template <int dim>
  void Solver<dim>::set_settings(const Settings &next)
  {
    check_settings(next, shape_of(*first_mesh));
    settings = next;
    if (last && Access::state(*last)->result->stage == RunMesh::halving && !next.anisotropic &&
        !next.anisotropic.is_automatic())
      last.reset();
  }

  template <int dim>
  Solution<dim> Solver<dim>::solve(const RunOptions &options,
                                   const typename Solution<dim>::Callback &callback)
  {
    const std::shared_ptr<const Model> model = with_periodic_ids(problem, periodic_ids);
    const std::shared_ptr<const Requests> requests = Access::requests(problem);
    const auto copy = copy_of(*first_mesh);
    Task task{*model,
              *requests,
              with_initial_degree(settings, shape_of(*first_mesh)),
              options,
              Communicator(communicator_of(*first_mesh)),
              [&] { return space_on(copy, model->n_components); },
              find_inner_ids(*copy, *model)};
    if (last)
      task.earlier = Access::state(*last)->result;
    const auto view = [model, mesh = first_mesh](const Snapshot &result)
    { return view_on_copy(*mesh, result, *model); };
    return *(last = solve_task<dim>(std::move(task), model, callback, view));
  }

  template <int dim>
  Solution<dim> Solver<dim>::follow(const Steps<dim> &steps, const RunOptions &options,
                                    const typename Solution<dim>::Callback &callback)
  {
    if (!is_name(steps.parameter) || is_column(steps.parameter))
      throw InputError("the parameter needs a name of letters, digits and underscores, and none "
                       "that the results have for a column.");
    const Communicator all(communicator_of(*first_mesh));
    Course course{steps.parameter, steps.values};
    course.check();
    const auto statement_of = [&](const double value, const std::optional<Solution<dim>> &previous)
    {
      const Problem<dim> own = steps.problem ? steps.problem(value, previous) : problem;
      check_components("a step's problem", Access::model(own)->n_components,
                       *Access::model(problem));
      return std::make_shared<const Statement>(
        Statement{*with_periodic_ids(own, periodic_ids), {}, *Access::requests(own)});
    };
    const std::shared_ptr<const Statement> first = statement_of(steps.values[0], {});
    const std::shared_ptr<const Model> model(first, &first->model);
    const std::function<View<dim>(const Snapshot &)> view =
      [model, mesh = first_mesh](const Snapshot &result)
    { return view_on_copy(*mesh, result, *model); };

    course.is_time = !model->capacity.by_id.empty();
    course.varies = course.looks_back = bool(steps.problem);
    course.at = [&](const Moment &moment, const std::shared_ptr<const Snapshot> &result, bool)
    {
      std::optional<Solution<dim>> previous;
      if (result && moment.previous)
        Access::state(previous.emplace(solution_from(result, model, all, view)))->replica =
          std::static_pointer_cast<const KnownFunction>(moment.previous);
      return statement_of(moment.value, previous);
    };
    Task task{*model,
              first->requests,
              with_initial_degree(settings, shape_of(*first_mesh)),
              options,
              all,
              [&] { return space_on(copy_of(*first_mesh), model->n_components); },
              find_inner_ids(*first_mesh, *model)};
    task.course = &course;
    return *(last = solve_task<dim>(std::move(task), model, callback, view));
  }

  template <int dim>
  Solution<dim> minimise(dealii::Triangulation<dim> &triangulation, const Problem<dim> &problem,
                         const Settings &settings, const typename Solution<dim>::Callback &callback,
                         const Output &output)
  {
    const std::shared_ptr<const Model> model =
      with_periodic_ids(problem, check_triangulation(triangulation));
    const bool is_periodic = !model->periodic.empty();
    check_settings(settings, shape_of(triangulation));
    if (settings.anisotropic && is_periodic)
      throw InputError("a periodic Triangulation cannot hold anisotropic refinements. Switch "
                       "Settings::anisotropic off, or use a Solver.");
    auto space = space_on(borrowed(triangulation), model->n_components, is_periodic);
    if (settings.anisotropic)
      static_cast<DealiiSpace<dim> &>(*space).check_anisotropy();

    // deal.II keeps the two sides of a periodic face apart, so there the run is on a forest.
    const auto view = [=](const Snapshot &result)
    {
      if (is_periodic)
        put_on(*space, result.cells);
      return view_of<dim>(*space);
    };
    const std::shared_ptr<const Requests> requests = Access::requests(problem);
    return solve_task<dim>({*model,
                            *requests,
                            with_initial_degree(settings, shape_of(triangulation)),
                            {output},
                            space->communicator,
                            [&] { return space; },
                            find_inner_ids(triangulation, *model),
                            true},
                           model, callback, view);
  }

#define HPMIN_INSTANTIATE(dim)                                                                     \
  template class Solver<dim>;                                                                      \
  template Solution<dim> minimise(dealii::Triangulation<dim> &, const Problem<dim> &,              \
                                  const Settings &, const Solution<dim>::Callback &,               \
                                  const Output &)
  HPMIN_IN_EACH_DIMENSION(HPMIN_INSTANTIATE);
#undef HPMIN_INSTANTIATE
} // namespace hpmin
