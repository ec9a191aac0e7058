#include "api/access.h"
#include "base/text.h"

#include <algorithm>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    void check_components(const char *what, const std::size_t given, const Model &model)
    {
      if (given != model.n_components)
        throw InputError(concat(what, " has ", given, " components, and the problem has ",
                                model.n_components, ". Make them agree."));
    }

    std::set<unsigned> on_all_ranks(const std::set<unsigned> &mine,
                                    const Communicator &communicator)
    {
      Bytes bytes;
      for (const unsigned id : mine)
        put(bytes, id);
      bytes = communicator.all_gather(bytes);
      std::set<unsigned> all;
      for (ByteReader reader(bytes); !reader.at_end();)
        all.insert(reader.get<unsigned>());
      return all;
    }

    template <typename T>
    void check_ids(const ByPart<T> &data, const std::set<unsigned> &present, const char *kind)
    {
      for (const auto &entry : data.parts)
        if (present.count(entry.first) == 0)
        {
          std::vector<std::string> ids;
          ids.reserve(present.size());
          for (const unsigned id : present)
            ids.push_back(concat(id));
          throw InputError(
            concat("the mesh has no ", kind, ' ', entry.first, ". Use one of: ", join(ids), '.'));
        }
    }
  } // namespace

  std::vector<std::optional<unsigned>> Access::slots(const Parts &parts)
  {
    if (parts.ids.empty())
      return {std::nullopt};
    return {parts.ids.begin(), parts.ids.end()};
  }

  template <int dim>
  Problem<dim> Access::problem(Model model)
  {
    const auto make_presets = [](auto &data)
    {
      for (const auto &part : data.parts)
        data.presets.insert(part.first);
    };
    make_presets(model.density);
    make_presets(model.boundary_density);
    for (auto *const data : {&model.source, &model.dirichlet, &model.flux})
      std::for_each(data->begin(), data->end(), make_presets);
    Problem<dim> problem(Density<dim>(model.n_components, {}));
    problem.change() = std::move(model);
    return problem;
  }

  template Problem<1> Access::problem(Model);
  template Problem<2> Access::problem(Model);
  template Problem<3> Access::problem(Model);

  template <int dim>
  Model Access::first_model(const Density<dim> &density)
  {
    if (density.n_components < 1 || density.n_components > max_components)
      throw InputError(concat("a density may have 1 to ", max_components, " components."));
    Model model(dim, density.n_components);
    model.density.elsewhere = density.function;
    return model;
  }

  template <int dim>
  const detail::DensityFunction &Access::function(const Density<dim> &density, const Model &model)
  {
    check_components("this density", density.n_components, model);
    return density.function;
  }

  template <int dim>
  Field Access::field(const Data<dim> &data, const unsigned component, const Model &model)
  {
    if (data.n_components > 0)
      check_components("this function", data.n_components, model);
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

  void check_parts(const Model &model, const LocalMesh &mesh, const Communicator &communicator)
  {
    std::set<unsigned> materials, boundaries;
    for (const Cell &cell : mesh.cells)
    {
      materials.insert(cell.material);
      for (unsigned f = 0; f < cell.boundary.size(); ++f)
        if (const std::optional<unsigned> id = cell.boundary_id(f))
          boundaries.insert(*id);
    }
    materials = on_all_ranks(materials, communicator);
    boundaries = on_all_ranks(boundaries, communicator);
    check_ids(model.density, materials, "material id");
    check_ids(model.boundary_density, boundaries, "boundary id");
    for (unsigned c = 0; c < model.n_components; ++c)
    {
      check_ids(model.source[c], materials, "material id");
      check_ids(model.dirichlet[c], boundaries, "boundary id");
      check_ids(model.flux[c], boundaries, "boundary id");
    }
  }
} // namespace hpmin::internal

namespace hpmin
{
  using internal::Access;
  using internal::Model;

  namespace
  {
    internal::Field without_normal(internal::Field field)
    {
      if (field.uses_normal)
        throw InputError("only a flux can depend on the normal. Pass a function of a Point.");
      return field;
    }

    template <int dim>
    void assign(Model &model, std::vector<internal::ByPart<internal::Field>> Model::*target,
                const Data<dim> &data, const Parts &parts, const dealii::ComponentMask &mask = {})
    {
      if (mask.size() > 0)
        internal::check_components("this mask", mask.size(), model);
      for (unsigned c = 0; c < model.n_components; ++c)
        for (const std::optional<unsigned> id : Access::slots(parts))
          if (mask[c])
            (model.*target)[c].slot(id) = target == &Model::flux
                                            ? Access::field(data, c, model)
                                            : without_normal(Access::field(data, c, model));
    }

    template <int dim>
    void assign(Model &model, std::vector<internal::Bound> Model::*target, const Data<dim> &data,
                const dealii::ComponentMask &mask)
    {
      if (mask.size() > 0)
        internal::check_components("this mask", mask.size(), model);
      for (unsigned c = 0; c < model.n_components; ++c)
        if (mask[c])
          (model.*target)[c] = {without_normal(Access::field(data, c, model)),
                                [](const std::string &message) { throw InputError(message); }};
    }
  } // namespace

  template <int dim>
  Problem<dim>::Problem(const Density<dim> &density)
    : model(std::make_shared<Model>(Access::first_model(density)))
  {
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
    Model &changed = change();
    for (const std::optional<unsigned> id : Access::slots(materials))
      changed.density.slot(id) = Access::function(density, changed);
    changed.form = {};
  }

  template <int dim>
  void Problem<dim>::set_source(const Data<dim> &source, const Parts &materials)
  {
    assign(change(), &Model::source, source, materials);
  }

  template <int dim>
  void Problem<dim>::set_dirichlet(const Data<dim> &value, const Parts &boundaries,
                                   const dealii::ComponentMask &components)
  {
    assign(change(), &Model::dirichlet, value, boundaries, components);
  }

  template <int dim>
  void Problem<dim>::set_flux(const Data<dim> &flux, const Parts &boundaries)
  {
    assign(change(), &Model::flux, flux, boundaries);
  }

  template <int dim>
  void Problem<dim>::set_boundary_density(const BoundaryDensity<dim> &density,
                                          const Parts &boundaries)
  {
    Model &changed = change();
    for (const std::optional<unsigned> id : Access::slots(boundaries))
      changed.boundary_density.slot(id) = Access::function(density, changed);
    changed.form = {};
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
    assign(change(), &Model::lower_bound, bound, components);
  }

  template <int dim>
  void Problem<dim>::set_upper_bound(const Data<dim> &bound,
                                     const dealii::ComponentMask &components)
  {
    assign(change(), &Model::upper_bound, bound, components);
  }

  template <int dim>
  void Problem<dim>::set_initial_guess(const Data<dim> &guess)
  {
    Model &changed = change();
    for (unsigned c = 0; c < changed.n_components; ++c)
      changed.initial_guess[c] = without_normal(Access::field(guess, c, changed));
  }

  template class Problem<1>;
  template class Problem<2>;
  template class Problem<3>;
} // namespace hpmin
