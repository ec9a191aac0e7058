#include <hpmin/contest.h>

#include "api/access.h"
#include "dealii/vectors.h"
#include "dealii/versions.h"
#include "strategy/contest.h"

namespace hpmin
{
  using namespace internal;

  template <int dim>
  struct Contest<dim>::State
  {
    /// The elements are looked at anew in each run, as the user may extend the collection.
    void read(const std::function<double(dealii::types::global_dof_index)> &value)
    {
      contest.reset();
      space = std::make_unique<DealiiSpace<dim>>(triangulation, dof_handler, *mapping,
                                                 model->n_components);
      if (!periodic_pairs(triangulation, *model).empty())
        throw InputError("a Contest does not refine periodic meshes. Call minimise().");
      space->elements().check_consecutive();
      if (settings.anisotropic)
        space->check_anisotropy();
      space->read_solution(value);
      if (!functional)
      {
        check_parts(*model, space->mesh, space->communicator);
        functional.emplace(*model, space->mesh, space->communicator);
      }
    }

    Outcome<dim> compete()
    {
      LocalMesh &mesh = space->mesh;
      const Communicator &all = space->communicator;
      update_loads(mesh, *functional, all);
      space->update_ghosts();
      const SolutionSize size = measure_solution(mesh, *functional, HUGE_VAL, all);

      const Elements<dim> &elements = space->elements();
      const unsigned highest = std::clamp(settings.max_degree.value_or(max_cell_degree),
                                          elements.min_degree(), elements.max_degree());
      contest.emplace(*functional, Rules{settings, elements.min_degree(), highest}, all);
      contest->run(mesh, size.hessians, n_refinements, true);
      contest->audit(mesh, size.hessians, n_refinements);

      Outcome<dim> outcome{std::vector<CellOutcome<dim>>(triangulation.n_active_cells()),
                           size.relative(contest->whole_error(mesh) + size.doubt)};
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Indicator &indicator = mesh.cells[c].indicator;
        const auto &degrees = indicator.winner.degrees;
        outcome.cells[space->active_cell_index(c)] = {
          dealii::RefinementCase<dim>(indicator.winner.cut),
          {degrees.begin(), std::find(degrees.begin(), degrees.end(), 0)},
          indicator.gain,
          std::sqrt(2 * indicator.error)};
      }
      return outcome;
    }

    dealii::Triangulation<dim> &triangulation;
    dealii::DoFHandler<dim> &dof_handler;
    std::unique_ptr<dealii::Mapping<dim>> mapping;
    std::shared_ptr<const Model> model;
    Settings settings;

    unsigned n_refinements = 0;
    std::unique_ptr<DealiiSpace<dim>> space = {};
    std::optional<Functional> functional = {};
    std::optional<MeshContest> contest = {}; ///< set from run() to refine()
    boost::signals2::scoped_connection watch = {};
  };

  template <int dim>
  Contest<dim>::Contest(dealii::Triangulation<dim> &triangulation,
                        dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> &mapping,
                        const Problem<dim> &problem, const Settings &settings)
    : state(
        new State{triangulation, dof_handler, mapping.clone(), Access::model(problem), settings})
  {
    check_settings(settings, Shape(dim));
    if (settings.space == Space::lean)
      throw InputError("a Contest works in the tensor space of its DoFHandler. Leave "
                       "Settings::space as it is, or call minimise().");
    state->watch = triangulation.signals.any_change.connect([this] { state->contest.reset(); });
  }

  template <int dim>
  Contest<dim>::~Contest() = default;

  template <int dim>
  template <typename Vector>
  Outcome<dim> Contest<dim>::run(const Vector &solution)
  {
    const dealii::DoFHandler<dim> &dofs = state->dof_handler;
    if (!dofs.has_active_dofs() || &dofs.get_triangulation() != &state->triangulation)
      throw InputError("the DoFHandler has no DoFs on the contest's triangulation. Call "
                       "distribute_dofs() first.");
    const DistributedVector ghosted =
      ghosted_copy(solution, dofs, Communicator(communicator_of(state->triangulation)));
    state->read([&](const auto i) { return ghosted[i]; });
    return state->compete();
  }

  template <int dim>
  template <typename Vector>
  void Contest<dim>::refine(Vector &solution)
  {
    if (!state->contest)
      throw InputError("Contest::refine() needs a run() on the present mesh. Call that first.");
    DealiiSpace<dim> &space = *state->space;
    const std::vector<Refinement> refinements = state->contest->mark(space.mesh);
    const Smoothing smoothing = state->contest->smoothing();
    state->contest.reset();
    space.refine(refinements, smoothing);
    space.distribute_dofs();
    ++state->n_refinements;
    assign(solution, solution_vector(space), Ghosts::take, space.communicator);
  }

#define HPMIN_INSTANTIATE_FOR(dim, Vector)                                                         \
  template Outcome<dim> Contest<dim>::run(const Vector &);                                         \
  template void Contest<dim>::refine(Vector &) /* NOLINT(bugprone-macro-parentheses) */
#define HPMIN_INSTANTIATE(dim)                                                                     \
  template class Contest<dim>;                                                                     \
  HPMIN_INSTANTIATE_FOR(dim, dealii::Vector<double>);                                              \
  HPMIN_INSTANTIATE_FOR(dim, DistributedVector);                                                   \
  HPMIN_INSTANTIATE_FOR(dim, dealii::TrilinosWrappers::MPI::Vector)
  HPMIN_INSTANTIATE(1);
  HPMIN_INSTANTIATE(2);
  HPMIN_INSTANTIATE(3);
#undef HPMIN_INSTANTIATE_FOR
#undef HPMIN_INSTANTIATE
} // namespace hpmin
