#include "api/solution.h"

#include "api/access.h"
#include "dealii/triangulation.h"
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
    /// By point, the value of a component and then its derivatives.
    template <typename State, int dim>
    std::vector<Doubles> jets_at(State &state, const std::vector<dealii::Point<dim>> &points,
                                 const unsigned component)
    {
      if (state.communicator.any(component >= state.model->n_components))
        throw InputError(concat("the solution has only ", state.model->n_components,
                                " components. Count them from 0."));
      std::vector<Position> positions(points.size());
      std::transform(points.begin(), points.end(), positions.begin(), to_position<dim>);
      std::vector<Doubles> jets =
        state.known_search.get([&] { return PointSearch(state.mesh(), state.communicator); })
          .states_at(positions, *state.model);
      for (Doubles &jet : jets)
        jet.erase(jet.begin(), jet.begin() + long(component) * (1 + dim));
      return jets;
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
