#include <hpmin/minimise.h>

#include "api/access.h"
#include "api/solution_state.h"
#include "base/stopwatch.h"
#include "dealii/triangle_space.h"
#include "dealii/triangulation.h"
#include "dealii/vectors.h"
#include "driver/adaptive_loop.h"
#include "output/output_folder.h"
#include "refinement/periodic_space.h"
#include "refinement/restore.h"

namespace hpmin
{
  using namespace internal;

  template <int dim>
  const Cycle &Solution<dim>::cycle() const
  {
    return state->cycle;
  }

  template <int dim>
  std::optional<StopReason> Solution<dim>::stop_reason() const
  {
    return state->stop_reason;
  }

  template <int dim>
  const dealii::DoFHandler<dim> &Solution<dim>::dof_handler() const
  {
    return state->space->dof_handler();
  }

  template <int dim>
  const dealii::Mapping<dim> &Solution<dim>::mapping() const
  {
    return state->space->mapping();
  }

  template <int dim>
  dealii::hp::QCollection<dim> Solution<dim>::quadratures() const
  {
    const Elements<dim> &elements = state->space->elements();
    dealii::hp::QCollection<dim> rules;
    for (unsigned i = 0; i < elements.collection().size(); ++i)
    {
      const Quadrature &rule = quadrature({elements.shape, elements.collection()[i].degree + 2});
      std::vector<dealii::Point<dim>> points;
      points.reserve(rule.points.size());
      for (const Position &x : rule.points)
        points.push_back(to_point<dim>(x));
      rules.push_back(dealii::Quadrature<dim>(points, rule.weights));
    }
    return rules;
  }

  template <int dim>
  DistributedVector Solution<dim>::vector() const
  {
    return solution_vector(*state->space);
  }

  template <int dim>
  void Solution<dim>::stop()
  {
    state->asked_to_stop = true;
  }

  namespace
  {
    template <int dim>
    std::unique_ptr<DealiiSpace<dim>> space_on(dealii::Triangulation<dim> &triangulation,
                                               const Model &model)
    {
      const unsigned n_components = model.n_components;
      if (triangulation.all_reference_cells_are_hyper_cube())
        return std::make_unique<DealiiSpace<dim>>(
          triangulation, n_components, nesting_of(triangulation, !model.periodic.empty()));
      if constexpr (dim == 2)
        return std::make_unique<TriangleSpace>(triangulation, n_components);
      throw InputError("in three dimensions all cells must be hexahedra. Split the others, as "
                       "hpmin::read_mesh() does.");
    }

    /// Runs the loop, from the folder's checkpoint if it resumes, and keeps its files there.
    StopReason run_in(OutputFolder folder, AdaptiveLoop &loop, AdaptiveSpace &space,
                      const AdaptiveLoop::Observer &observer)
    {
      if (folder.resumes())
      {
        folder.restore(space);
        if (!folder.last().is_reshaped && !loop.reproduces(folder.last().cycle))
          refuse_checkpoint(
            folder.checkpoint_path(),
            "it belongs to another problem: this one has another energy on its mesh");
        loop.seconds = folder.last().seconds;
        resume(loop, folder.last());
        folder.claim();
      }
      try
      {
        const StopReason reason = loop.run(
          [&](const Cycle &cycle)
          {
            folder.record(cycle, make_row(cycle, {}, {}), loop, space);
            return observer(cycle);
          });
        folder.finish({name_of(reason), loop.model().is_surely_convex()}, loop.seconds,
                      loop.solver_choice.notices);
        return reason;
      }
      catch (const SolveError &)
      {
        folder.finish({"failure", loop.model().is_surely_convex()}, loop.seconds,
                      loop.solver_choice.notices);
        throw;
      }
    }
  } // namespace

  template <int dim>
  Solution<dim> minimise(dealii::Triangulation<dim> &triangulation, const Problem<dim> &problem,
                         const Settings &settings, const typename CallbackOf<dim>::type &callback,
                         const Output &output)
  {
    if (output.resume && output.folder.empty())
      throw InputError("there is no folder to resume from. Set Output::folder.");
    check_triangulation(triangulation);
    Model model = *Access::model(problem);
    model.periodic = periodic_pairs(triangulation, model);
    auto solution = Access::make<Solution<dim>>();
    auto &holder = Access::state(solution);
    holder = std::make_shared<std::decay_t<decltype(*holder)>>();
    auto &state = *holder;

    std::unique_ptr<AdaptiveSpace> joined; // it takes the place of a periodic triangulation
    double seconds = 0;
    {
      const Stopwatch stopwatch(seconds);
      state.space = space_on(triangulation, model);
      check_settings(settings, state.space->elements().shape);
      if (settings.anisotropic)
        state.space->check_anisotropy();
      state.space->start(settings.initial_degree);
      check_parts(model, state.space->mesh, state.space->communicator);
      if (!model.periodic.empty())
        joined = make_periodic_space(*state.space, model.periodic, settings);
    }

    AdaptiveSpace &space = joined ? *joined : *state.space;
    const auto hand_out = [&]
    {
      if (joined)
      {
        state.space->release_dofs();
        copy_solution(*joined, *state.space);
      }
      state.space->distribute_dofs();
    };

    AdaptiveLoop loop(space, model, settings);
    loop.seconds.setup += seconds;
    const auto observer = [&](const Cycle &cycle)
    {
      state.cycle = cycle;
      if (callback)
      {
        hand_out();
        callback(solution);
      }
      return !state.asked_to_stop;
    };
    const Identity identity =
      identity_of(settings, state.space->elements().shape, model.n_components);
    state.stop_reason =
      output.folder.empty()
        ? loop.run(observer)
        : run_in({output, identity, space.communicator, model.files}, loop, space, observer);
    state.cycle = loop.last_cycle();
    hand_out();
    return solution;
  }

#define HPMIN_INSTANTIATE(dim)                                                                     \
  template class Solution<dim>;                                                                    \
  template Solution<dim> minimise(dealii::Triangulation<dim> &, const Problem<dim> &,              \
                                  const Settings &, const CallbackOf<dim>::type &, const Output &)
  HPMIN_INSTANTIATE(1);
  HPMIN_INSTANTIATE(2);
  HPMIN_INSTANTIATE(3);
#undef HPMIN_INSTANTIATE
} // namespace hpmin
