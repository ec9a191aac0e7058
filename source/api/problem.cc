#include "api/access.h"

#include "dealii/triangulation.h"
#include "input/request_input.h"
#include "mesh/face_groups.h"

namespace hpmin::internal
{
  void check_components(const char *what, const std::size_t given, const Model &model)
  {
    if (given != model.n_components)
      throw InputError(concat(what, " has ", given, " components, and the problem has ",
                              model.n_components, ". Make them agree."));
  }

  template <int dim>
  Term Access::term(const Density<dim> &density, const Model &model)
  {
    check_components("this density", density.n_components, model);
    return Term::of(Term::density, {density.function});
  }

  template <int dim>
  Term Access::term(const BoundaryDensity<dim> &density, const Model &model)
  {
    return Term::of(Term::boundary_density, term(density.density, model).function);
  }

  template <int dim>
  Field Access::field(const Data<dim> &data, const unsigned component, const Model &model,
                      const bool may_use_normal)
  {
    if (data.n_components > 0)
      check_components("this function", data.n_components, model);
    if (data.uses_normal && !may_use_normal)
      throw InputError("only a flux can depend on the normal. Pass a function of a Point.");
    const auto evaluate = [data, component](const std::size_t n, const double *x, double *values)
    {
      for (std::size_t q = 0; q < n; ++q)
      {
        dealii::Point<dim> point;
        dealii::Tensor<1, dim> normal;
        for (unsigned d = 0; d < dim; ++d)
        {
          point[d] = x[d * n + q];
          normal[d] = data.uses_normal ? x[(dim + d) * n + q] : 0;
        }
        values[q] = data.function(point, normal, component);
      }
    };
    return {evaluate, data.is_constant, data.uses_normal};
  }

  template <int dim>
  Probe Access::probe(const Quantity<dim> &quantity, const Model &model)
  {
    const bool is_point = quantity.kind == decltype(quantity.kind)::at;
    const std::vector<unsigned> &parts = ids(quantity.where.ids);
    Probe probe{is_point                        ? Probe::Kind::point
                : quantity.where.is_on_boundary ? Probe::Kind::boundary
                                                : Probe::Kind::materials,
                {parts.begin(), parts.end()}};
    for (unsigned d = 0; d < dim; ++d)
      probe.point[d] = quantity.point[d];
    if (quantity.f)
      probe.function = term(*quantity.f, model).function;
    probe.take = is_point ? Probe::Take::integral : Probe::Take(quantity.kind);
    probe.component = quantity.component;
    probe.is_of_jump = quantity.where.is_of_jump;
    if (probe.component >= model.n_components)
      throw InputError(
        concat("the problem has only ", model.n_components, " components. Count them from 0."));
    return probe;
  }

  namespace
  {
    /// Unlike those of a problem file, a term that is given for some parts stays when another is
    /// given for all.
    void set_on(Model &model, Term term, const Parts &parts)
    {
      if (Access::ids(parts).empty())
        model.set(term);
      term.yields = false;
      model.add_inner_parts(Access::finder(parts));
      for (const unsigned id : Access::ids(parts))
        model.set(term, id);
    }

    /// `bank` tells whether the cell that looks at a face is on its first bank, if it is in the
    /// part.
    Parts add_part(Model &model,
                   const std::function<std::optional<bool>(const InnerFaceView &)> &bank)
    {
      const unsigned id = INT_MAX - 3 - 2 * model.inner_parts.size(); // a file's count upwards
      model.add_inner_parts(std::make_shared<InnerParts>(
        [=](const InnerFaceView &view)
        {
          const std::optional<bool> is_first = bank(view);
          return is_first ? std::optional(*is_first ? id : other_bank(id)) : std::nullopt;
        }));
      return id;
    }

    template <int dim>
    void set_data(Model &model, const Term::Kind kind, const Data<dim> &data, const Parts &parts,
                  const dealii::ComponentMask &mask = {})
    {
      if (mask.size() > 0)
        check_components("this mask", mask.size(), model);
      for (unsigned c = 0; c < model.n_components; ++c)
        if (mask[c])
          set_on(model, {kind, c, Access::field(data, c, model, kind == Term::flux)}, parts);
    }

    template <int dim>
    void set_fields(MaterialFields &target, const Data<dim> &data, const Parts &materials,
                    const Model &model)
    {
      std::vector<Field> fields(model.n_components);
      for (unsigned c = 0; c < fields.size(); ++c)
        fields[c] = Access::field(data, c, model, false);
      if (Access::ids(materials).empty())
        target.set_default(fields);
      for (const unsigned id : Access::ids(materials))
        target.set_named(id, fields);
    }
  } // namespace
} // namespace hpmin::internal

namespace hpmin
{
  using namespace internal;

  template <int dim>
  Problem<dim>::Problem(const Density<dim> &density)
  {
    const unsigned n_components = Access::n_components(density);
    if (n_components < 1 || n_components > max_components)
      throw InputError(concat("a density may have 1 to ", max_components, " components."));
    model = std::make_shared<Model>(dim, n_components);
    requests = std::make_shared<Requests>();
    set_density(density, {});
  }

  template <int dim>
  Model &Problem<dim>::change()
  {
    const auto copy = std::make_shared<Model>(*model);
    model = copy;
    return *copy;
  }

  template <int dim>
  void Problem<dim>::set_density(const Density<dim> &density, const Parts &materials)
  {
    const Term term = Access::term(density, *model);
    Model &changed = change();
    set_on(changed, term, materials);
    changed.formulas_with_constraints.clear();
  }

  template <int dim>
  void Problem<dim>::set_boundary_density(const BoundaryDensity<dim> &density,
                                          const Parts &boundaries)
  {
    const Term term = Access::term(density, *model);
    set_on(change(), term, boundaries);
  }

  template <int dim>
  void Problem<dim>::set_source(const Data<dim> &source, const Parts &materials)
  {
    set_data(change(), Term::source, source, materials);
  }

  template <int dim>
  void Problem<dim>::set_dirichlet(const Data<dim> &value, const Parts &boundaries,
                                   const dealii::ComponentMask &components)
  {
    set_data(change(), Term::dirichlet, value, boundaries, components);
  }

  template <int dim>
  void Problem<dim>::set_dirichlet_in(const Parts &materials, const Data<dim> &value,
                                      const dealii::ComponentMask &components)
  {
    const std::vector<unsigned> &ids = Access::ids(materials);
    if (ids.empty() || largest(ids) >= first_inner_id)
      throw InputError(concat("a Dirichlet value needs materials with ids below ", first_inner_id,
                              ". Name some."));
    set_data(change(), Term::held_material, value, materials, components);
  }

  template <int dim>
  void Problem<dim>::set_sliding(const Parts &boundaries)
  {
    if (dim == 1 || model->n_components < dim)
      throw InputError("only a displacement can slide, which needs two or three dimensions and a "
                       "component for each. Give a Dirichlet value.");
    const Term term{Term::sliding, 0, Access::field(Data<dim>(0.), 0, *model, false)};
    set_on(change(), term, boundaries);
  }

  template <int dim>
  Parts
  Problem<dim>::add_inner_faces(const std::function<bool(const dealii::Point<dim> &)> &condition)
  {
    return add_part(change(),
                    [condition](const InnerFaceView &view) -> std::optional<bool>
                    {
                      for (const Position &corner : view.corners)
                        if (!condition(to_point<dim>(corner)))
                          return std::nullopt;
                      const auto [own, other] = view.materials;
                      return own != other ? own < other : points_forwards(view.outwards);
                    });
  }

  template <int dim>
  Parts Problem<dim>::add_inner_faces(const Parts &materials, const Parts &others)
  {
    const std::set<unsigned> first(Access::ids(materials).begin(), Access::ids(materials).end()),
      second(Access::ids(others).begin(), Access::ids(others).end());
    if (first.empty())
      throw InputError("inner faces need the materials on their first side. Name some.");
    const auto leads = [=](const unsigned from, const unsigned to)
    {
      return first.count(from) > 0 && first.count(to) == 0 &&
             (second.empty() || second.count(to) > 0);
    };
    return add_part(change(),
                    [leads](const InnerFaceView &view)
                    {
                      const auto [own, other] = view.materials;
                      return leads(own, other) || leads(other, own)
                               ? std::optional(leads(own, other))
                               : std::nullopt;
                    });
  }

  template <int dim>
  void Problem<dim>::set_interface(const BoundaryDensity<dim> &density, const Parts &inner_faces)
  {
    std::vector<unsigned> ids;
    std::copy_if(Access::ids(inner_faces).begin(), Access::ids(inner_faces).end(),
                 std::back_inserter(ids), is_inner);
    if (ids.empty())
      throw InputError("an interface needs inner faces. Get some from add_inner_faces(), or from a "
                       "mesh file's PartNames.");
    Term term = Access::term(density, *model);
    term.kind = Term::interface;
    Model &changed = change();
    changed.add_inner_parts(Access::finder(inner_faces));
    set_on(changed, term, ids);
  }

  template <int dim>
  void Problem<dim>::set_flux(const Data<dim> &flux, const Parts &boundaries)
  {
    set_data(change(), Term::flux, flux, boundaries);
  }

  template <int dim>
  void Problem<dim>::set_convex(const bool is_convex)
  {
    change().is_convex = is_convex;
  }

  template <int dim>
  void Problem<dim>::set_lower_bound(const Data<dim> &bound,
                                     const dealii::ComponentMask &components)
  {
    set_data(change(), Term::lower_bound, bound, {}, components);
  }

  template <int dim>
  void Problem<dim>::set_upper_bound(const Data<dim> &bound,
                                     const dealii::ComponentMask &components)
  {
    set_data(change(), Term::upper_bound, bound, {}, components);
  }

  template <int dim>
  void Problem<dim>::set_initial_guess(const Data<dim> &guess)
  {
    Model &changed = change();
    for (unsigned c = 0; c < changed.n_components; ++c)
      changed.initial_guess[c] = Access::field(guess, c, changed, false);
  }

  template <int dim>
  void Problem<dim>::set_capacity(const Data<dim> &capacity, const Parts &materials)
  {
    Model &changed = change();
    set_fields(changed.capacity, capacity, materials, changed);
    changed.formulas_with_capacity.clear();
  }

  template <int dim>
  void Problem<dim>::set_initial_value(const Data<dim> &value, const Parts &materials)
  {
    Model &changed = change();
    set_fields(changed.initial_value, value, materials, changed);
  }

  template <int dim>
  void Problem<dim>::report(const std::string &name, const Probe &probe)
  {
    if (!is_name(name) || is_column(name) ||
        eigenvalue_columns(model->n_eigenvalues).count(name) > 0)
      throw InputError(concat("a quantity cannot have the name '", printable(name),
                              "'. Use letters, digits and underscores, and no name of a column "
                              "that the results have already."));
    const auto changed = std::make_shared<Requests>(*requests);
    const unsigned index = changed->probes.size();
    changed->probes.push_back(probe);
    const auto result = [index](const DensityBatch &batch) { *batch.value = batch.state[index]; };
    std::vector<QuantityFormula> &list = changed->quantities;
    const auto known =
      std::find_if(list.begin(), list.end(), [&](const auto &other) { return other.name == name; });
    (known != list.end() ? *known : list.emplace_back()) = {name, {{result}}, {index}, true};
    requests = changed;
  }

  template <int dim>
  void Problem<dim>::set_quantity(const std::string &name, const Quantity<dim> &quantity)
  {
    report(name, Access::probe(quantity, *model));
    change().add_inner_parts(Access::finder(Access::where(quantity).ids));
  }

  template <int dim>
  void Problem<dim>::set_constraint(const std::string &name, const Quantity<dim> &integral,
                                    const double value)
  {
    const auto probe = std::make_shared<Probe>(Access::probe(integral, *model));
    if (!probe->is_integral() || probe->take != Probe::Take::integral || probe->is_of_jump ||
        !std::isfinite(value))
      throw InputError(
        concat("the constraint '", printable(name),
               "' needs a Quantity::integral() that is not of a jump, and a finite value."));
    const auto has_it = [&](const IntegralConstraint &other) { return other.name == name; };
    const std::size_t i =
      std::find_if(model->constraints.begin(), model->constraints.end(), has_it) -
      model->constraints.begin();
    report(name, multiplier_of(i));
    Model &changed = change();
    changed.constraints.resize(std::max(changed.constraints.size(), i + 1));
    changed.constraints[i] = {name, probe, value};
    changed.formulas_with_constraints.clear();
    changed.add_inner_parts(Access::finder(Access::where(integral).ids));
  }

  template <int dim>
  void Problem<dim>::set_modes(const unsigned int count)
  {
    if (count > Model::max_eigenvalues)
      throw InputError(
        concat("a problem may have up to ", Model::max_eigenvalues, " modes. Ask for fewer."));
    const std::set<std::string> columns = eigenvalue_columns(count);
    for (const QuantityFormula &quantity : requests->quantities)
      if (columns.count(quantity.name) > 0)
        throw InputError(concat("the modes need the name of the quantity '", quantity.name,
                                "'. Give it another."));
    if (model->mass.by_id.count(std::nullopt) == 0 && !model->place_of_mass)
      set_mass(1.);
    change().n_eigenvalues = count;
  }

  template <int dim>
  void Problem<dim>::set_mass(const Data<dim> &mass, const Parts &materials)
  {
    Model &changed = change();
    set_fields(changed.mass, mass, materials, changed);
  }

  template class Problem<1>;
  template class Problem<2>;
  template class Problem<3>;
} // namespace hpmin
