#include <hpmin/contest.h>

#include "api/access.h"
#include "dealii/dealii_space.h"
#include "dealii/inner_faces.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "driver/adaptive_loop.h"

namespace hpmin
{
  using namespace internal;

  template <int dim>
  struct Contest<dim>::State
  {
    /// The mesh and the elements are read anew in each run, as the user may have changed them.
    template <typename Vector>
    void read(const Vector &solution)
    {
      has_run = false;
      if (!dof_handler.has_active_dofs() || &dof_handler.get_triangulation() != &triangulation)
        throw InputError("the DoFHandler has no DoFs on the contest's triangulation. Call "
                         "distribute_dofs() first.");
      if (!check_triangulation(triangulation).empty() || !model->periodic.empty())
        throw InputError("a Contest does not refine periodic meshes. Call minimise().");
      const auto next =
        std::make_shared<DealiiSpace<dim>>(dof_handler, *mapping, model->n_components);
      const Elements<dim> &elements = *next->users_view().elements;
      elements.check_consecutive();
      if (settings.anisotropic)
        next->check_anisotropy();
      next->follow(*model, find_inner_ids(triangulation, *model));
      next->read_solution(next->users_view().ghosted_copy(solution));

      if (loop)
        next->inherit_trends(loop->snapshot().cells);
      else
        loop.emplace(RunMesh(next, *model, false, true), *model, no_requests, settings);
      loop->mesh.space = space = next;
      loop->policy.only_winners = true;
      loop->policy.min_degree = elements.min_degree();
      loop->policy.max_degree = std::clamp(settings.max_degree.value_or(max_cell_degree),
                                           elements.min_degree(), elements.max_degree());
    }

    dealii::Triangulation<dim> &triangulation;
    dealii::DoFHandler<dim> &dof_handler;
    std::unique_ptr<dealii::Mapping<dim>> mapping;
    std::shared_ptr<const Model> model;
    Settings settings;

    Requests no_requests = {};
    std::shared_ptr<DealiiSpace<dim>> space = {};
    std::optional<AdaptiveLoop> loop = {};
    bool has_run = false; ///< on the present mesh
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
    if (state->model->has(Term::interface))
      throw InputError(
        "a Contest works with continuous elements, which cannot jump at an interface. "
        "Use a Solver.");
    if (!state->model->constraints.empty() || state->model->n_eigenvalues > 0)
      throw InputError("a Contest knows no multipliers and no modes. Use a Solver or minimise().");
    if (settings.space == Space::lean)
      throw InputError("a Contest works in the tensor space of its DoFHandler. Leave "
                       "Settings::space as it is, or call minimise().");
    state->settings.space = Space::tensor;
    state->settings.goals.clear();
    state->settings.tolerance = 1; // any estimate meets this, so each is checked as a claim is
    state->watch = triangulation.signals.any_change.connect([this] { state->has_run = false; });
  }

  template <int dim>
  Contest<dim>::~Contest() = default;

  template <int dim>
  template <typename Vector>
  Outcome<dim> Contest<dim>::run(const Vector &solution)
  {
    state->read(solution);
    AdaptiveLoop &loop = *state->loop;
    loop.assess();
    state->has_run = true;

    Outcome<dim> outcome{std::vector<CellOutcome<dim>>(state->triangulation.n_active_cells()),
                         std::max(loop.cycle.estimate, loop.cautious_estimate), loop.dead_end()};
    for (unsigned c = 0; c < state->space->mesh.n_owned; ++c)
    {
      const Indicator &indicator = state->space->mesh.cells[c].indicator;
      const auto &degrees = indicator.winner.degrees;
      outcome.cells[state->space->active_cell_index(c)] = {
        dealii::RefinementCase<dim>(indicator.winner.cut),
        {degrees.begin(), std::find(degrees.begin(), degrees.end(), 0)},
        indicator.gain,
        std::sqrt(2 * indicator.error)};
    }
    return outcome;
  }

  template <int dim>
  template <typename Vector>
  void Contest<dim>::refine(Vector &solution)
  {
    if (!std::exchange(state->has_run, false))
      throw InputError("Contest::refine() needs a run() on the present mesh. Call that first.");
    state->loop->refine();
    assign(solution, state->space->view()->vector_of(state->space->mesh.cells), Ghosts::take,
           state->space->communicator);
  }

  template <int dim>
  dealii::Triangulation<dim>
  Contest<dim>::patch(const typename dealii::Triangulation<dim>::cell_iterator &cell) const
  {
    if (!state->has_run || &cell->get_triangulation() != &state->triangulation ||
        !cell->is_active() || !cell->is_locally_owned())
      throw InputError(
        "Contest::patch() needs a run() on the present mesh, and one of its locally owned cells.");
    const LocalMesh &mesh = state->space->mesh;
    unsigned c = 0;
    while (state->space->active_cell_index(c) != cell->active_cell_index())
      ++c;
    const Patch pieces = extract_patch(mesh, c, reference_cell(Shape(dim)).full_cut());
    dealii::Triangulation<dim> result;
    create_triangulation(coarse_mesh_of(pieces, patch_boundary), result);
    for (const auto &piece : result.active_cell_iterators())
      piece->set_user_index(
        std::max(mesh.cells[c].degree() + 1, pieces.mesh.cells[piece->index()].degree()));
    return result;
  }

#define HPMIN_INSTANTIATE_FOR(dim, Vector)                                                         \
  template Outcome<dim> Contest<dim>::run(const Vector &);                                         \
  template void Contest<dim>::refine(Vector &) /* NOLINT(bugprone-macro-parentheses) */
#define HPMIN_INSTANTIATE(dim)                                                                     \
  template class Contest<dim>;                                                                     \
  HPMIN_INSTANTIATE_FOR(dim, dealii::Vector<double>);                                              \
  HPMIN_INSTANTIATE_FOR(dim, DistributedVector);                                                   \
  HPMIN_INSTANTIATE_FOR(dim, dealii::TrilinosWrappers::MPI::Vector)
  HPMIN_IN_EACH_DIMENSION(HPMIN_INSTANTIATE);
#undef HPMIN_INSTANTIATE_FOR
#undef HPMIN_INSTANTIATE
} // namespace hpmin
