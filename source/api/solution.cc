#include "api/solution.h"

#include "api/access.h"
#include "dealii/triangulation.h"
#include "integrals/scan.h"
#include "quantities/probe_meter.h"

namespace hpmin
{
  using namespace internal;

  template <int dim>
  const typename Solution<dim>::State::View &Solution<dim>::State::view()
  {
    const View &known = known_view.get(make_view);
    if (!known.first->dofs || known.first->is_outdated)
      throw InputError("the triangulation has changed since this solution was found on it, so it "
                       "has no DoFHandler there. Use value(), gradient() and integral(), or a "
                       "Solver, whose solutions have triangulations of their own.");
    return known;
  }

  namespace
  {
    [[noreturn]] void refuse_component(const Model &model)
    {
      throw InputError(
        concat("the solution has only ", model.n_components, " components. Count them from 0."));
    }

    /// By point, the value of a component and then its derivatives.
    template <typename State, int dim>
    std::vector<Doubles> jets_at(State &state, const std::vector<dealii::Point<dim>> &points,
                                 const unsigned component)
    {
      if (state.communicator.any(component >= state.model->n_components))
        refuse_component(*state.model);
      std::vector<Position> positions(points.size());
      std::transform(points.begin(), points.end(), positions.begin(), to_position<dim>);
      std::vector<Doubles> jets =
        state.known_search.get([&] { return PointSearch(state.mesh(), state.communicator); })
          .states_at(positions, *state.model);
      for (Doubles &jet : jets)
        jet.erase(jet.begin(), jet.begin() + long(component) * (1 + dim));
      return jets;
    }

    /// The place of a point, if this thread can tell it alone. Where what is wanted `may_jump`
    /// between cells, only a replica takes one side for all.
    template <typename State>
    std::optional<KnownMesh::Place> place_of(State &state, const Position &x,
                                             const unsigned component, const bool may_jump)
    {
      if (!state.replica && state.communicator.size() > 1)
        return std::nullopt;
      if (component >= state.model->n_components)
        refuse_component(*state.model);
      note_computed_data(state.result->cycle.estimate);
      const KnownMesh &mesh = *state.function()->mesh;
      if (const std::optional<KnownMesh::Place> inside = mesh.find_inside(x))
        return inside;
      const KnownMesh::Place place = mesh.find(x);
      if (!state.replica)
        return may_jump || place.miss > 0 ? std::nullopt : std::optional(place);
      if (!(place.miss <= KnownMesh::gap_of_facets * mesh.domain.diameter()))
        throw InputError(concat("the point ", describe(x, mesh.dim),
                                " lies outside the mesh of the solution. Move it inside."));
      return place;
    }
  } // namespace

  template <int dim>
  const Cycle &Solution<dim>::cycle() const
  {
    return state->result->cycle;
  }

  template <int dim>
  std::optional<StopReason> Solution<dim>::stop_reason() const
  {
    return state->stop_reason;
  }

  template <int dim>
  const std::vector<std::string> &Solution<dim>::notices() const
  {
    return state->notices;
  }

  template <int dim>
  std::vector<double> Solution<dim>::values(const std::vector<dealii::Point<dim>> &points,
                                            const unsigned int component) const
  {
    std::vector<double> result;
    for (const Doubles &jet : jets_at(*state, points, component))
      result.push_back(jet[0]);
    return result;
  }

  template <int dim>
  std::vector<dealii::Tensor<1, dim>>
  Solution<dim>::gradients(const std::vector<dealii::Point<dim>> &points,
                           const unsigned int component) const
  {
    std::vector<dealii::Tensor<1, dim>> result;
    for (const Doubles &jet : jets_at(*state, points, component))
      result.push_back(to_point<dim>(point_of(&jet[1], dim, 1, 0)));
    return result;
  }

  template <int dim>
  double Solution<dim>::value(const dealii::Point<dim> &x, const unsigned int component) const
  {
    const std::optional<KnownMesh::Place> place =
      place_of(*state, to_position(x), component, state->model->has(Term::interface));
    return place ? state->function()->at(*place, component, 0) : values({x}, component)[0];
  }

  template <int dim>
  dealii::Tensor<1, dim> Solution<dim>::gradient(const dealii::Point<dim> &x,
                                                 const unsigned int component) const
  {
    const std::optional<KnownMesh::Place> place = place_of(*state, to_position(x), component, true);
    if (!place)
      return gradients({x}, component)[0];
    dealii::Tensor<1, dim> result;
    for (unsigned d = 0; d < dim; ++d)
      result[d] = state->function()->at(*place, component, 1 + d);
    return result;
  }

  template <int dim>
  Solution<dim> Solution<dim>::replicated() const
  {
    Solution copy;
    copy.state.reset(new State{state->model, state->communicator, state->result,
                               [own = state] { return own->view(); }, state->stop_reason,
                               state->notices, false, state->function()});
    return copy;
  }

  template <int dim>
  Solution<dim> Solution<dim>::mode(const unsigned int k) const
  {
    if (k >= cycle().eigenvalues.size())
      throw InputError(concat("the solution has ", cycle().eigenvalues.size(),
                              " modes. Count them from 0, and see Problem::set_modes()."));
    const auto take_mode = [k](std::vector<Cell> &cells)
    {
      for (Cell &cell : cells)
        if (const unsigned degree = cell.degree(); k < cell.eigenfunctions.size())
        {
          (cell.solution = cell.eigenfunctions[k].values).set_degree(degree);
          cell.jumps = cell.eigenfunctions[k].jumps;
        }
    };
    const auto result = std::make_shared<Snapshot>(*state->result);
    take_mode(result->cells);
    take_mode(result->surroundings.cells);
    const auto view = [own = state, take_mode]
    {
      typename State::View found = own->view();
      take_mode(found.second);
      return found;
    };
    Solution copy;
    copy.state.reset(new State{state->model, state->communicator, result, view, state->stop_reason,
                               state->notices});
    return copy;
  }

  template <int dim>
  std::optional<double> Solution<dim>::parameter() const
  {
    return state->result->parameter;
  }

  template <int dim>
  double Solution<dim>::integrate(const detail::DensityFunction &f, const unsigned int n_components,
                                  const bool on_boundary, const Parts &parts) const
  {
    check_components("this function", n_components, *state->model);
    Probe probe{on_boundary ? Probe::Kind::boundary : Probe::Kind::materials,
                {Access::ids(parts).begin(), Access::ids(parts).end()}};
    probe.function = {f};
    check_ids(probe.ids, on_boundary, state->mesh(), state->communicator);
    return read_integral(probe, *state->model, state->mesh(), accuracy_for(cycle().estimate),
                         state->communicator)
      .value;
  }

  template <int dim>
  const dealii::DoFHandler<dim> &Solution<dim>::dof_handler() const
  {
    return *state->view().first->dofs;
  }

  template <int dim>
  const dealii::Mapping<dim> &Solution<dim>::mapping() const
  {
    return *state->view().first->mapping;
  }

  template <int dim>
  dealii::hp::QCollection<dim> Solution<dim>::quadratures() const
  {
    const Shape shape = state->view().first->elements->shape;
    dealii::hp::QCollection<dim> rules;
    for (unsigned i = 0; i < dof_handler().get_fe_collection().size(); ++i)
    {
      const Quadrature &rule = quadrature({shape, dof_handler().get_fe(i).degree + 2});
      std::vector<dealii::Point<dim>> points(rule.points.size());
      std::transform(rule.points.begin(), rule.points.end(), points.begin(), to_point<dim>);
      rules.push_back(dealii::Quadrature<dim>(points, rule.weights));
    }
    return rules;
  }

  template <int dim>
  DistributedVector Solution<dim>::vector() const
  {
    if (state->model->has(Term::interface))
      throw InputError("this solution jumps at its interfaces, which no vector of continuous "
                       "elements can hold. Use value(), gradient() and integral().");
    return state->view().first->vector_of(state->view().second);
  }

  template <int dim>
  void Solution<dim>::stop()
  {
    state->asked_to_stop = true;
  }

  template class Solution<1>;
  template class Solution<2>;
  template class Solution<3>;
} // namespace hpmin
