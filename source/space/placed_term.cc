#include "space/placed_term.h"

namespace hpmin::internal
{
  namespace
  {
    bool has_effect(const Term &term, const Cell &cell, const unsigned id, const Model &model)
    {
      if ((term.kind == Term::interface) != (cell.material == Model::no_material))
        return false;
      return term.kind == Term::boundary_density
               ? model.is_natural(id) || !term.integrands.empty()
               : !(term.is_load() && model.find(Term::dirichlet, id, term.component));
    }
  } // namespace

  MappedPoints PlacedTerm::points(const Polynomial &part, const unsigned n) const
  {
    MappedPoints result(part, {part.shape, n}, sign);
    for (double &weight : result.weights)
      weight *= share;
    result.measure *= share;
    return result;
  }

  Doubles PlacedTerm::values(const Doubles &x) const
  {
    const unsigned dim = geometry.n_components;
    const std::size_t n = x.size() / dim / (sign == 0 ? 1 : 2);
    if (!term->is_bound())
      return evaluate_data(term->field, term->name(), dim, n, x);
    Doubles result(n);
    term->field.evaluate(n, x.data(), result.data());
    for (std::size_t q = 0; q < n; ++q)
      if (!(term->side() * result[q] < HUGE_VAL))
        fail_at(term->place,
                concat("the ", term->name(), " is not finite at ",
                       describe(point_of(x.data(), dim, n, q), dim),
                       ". Where it is not to act, give it a distant value with if()."));
    return result;
  }

  std::vector<PlacedTerm> terms_on(const Cell &cell, const Model &model,
                                   bool (Term::*const is_wanted)() const)
  {
    const ReferenceCell &reference = reference_cell(cell.shape());
    std::vector<PlacedTerm> placed;
    for (const Term &term : model.terms(false, cell.material))
      if (!is_wanted || (term.*is_wanted)())
        placed.push_back({&term, reference.interior(), {}, cell.geometry});
    const auto add_face_terms = [&](const unsigned f, const unsigned id, const bool jumps)
    {
      const bool is_own = int(id) == cell.boundary[f];
      for (const Term &term : model.terms(true, id))
      {
        const bool is_halved = jumps && (term.is_density() || term.is_load());
        if (!(is_own || is_halved) || !has_effect(term, cell, id, model) ||
            (is_wanted && !(term.*is_wanted)()))
          continue;
        const Term &own = term.in(cell.material);
        const double sense = is_own && !cell.is_on_far_bank ? 1 : -1;
        placed.push_back(
          {&own, reference.faces[f], f, cell.geometry.trace(reference.faces[f]),
           own.is_density() || own.field.uses_normal ? sense * outward_sign(cell.geometry, f) : 0,
           is_halved ? 0.5 : 1});
      }
    };
    for (unsigned f = 0; f < reference.faces.size(); ++f)
      if (const int id = cell.boundary[f]; id >= 0)
      {
        const bool jumps = model.jumps_at(id);
        add_face_terms(f, id, jumps);
        if (jumps && cell.material != Model::no_material)
          add_face_terms(f, other_bank(id), jumps);
      }
    return placed;
  }

  std::set<unsigned> check_ids(const std::set<unsigned> &ids, const bool on_boundary,
                               const LocalMesh &mesh, const Communicator &communicator)
  {
    std::set<unsigned> present;
    for (const Cell &cell : mesh.cells)
      for (unsigned f = 0; f < cell.boundary.size(); ++f)
        if (const std::optional<unsigned> id = on_boundary ? cell.boundary_id(f) : cell.material)
          present.insert(*id);
    for (const unsigned id : communicator.gather(std::vector(present.begin(), present.end())))
      present.insert(id);
    for (const unsigned id : ids)
      if (present.count(id) == 0 && on_boundary && is_inner(id))
        throw InputError("an inner part has no faces in this mesh. Check its condition, and that "
                         "the problem knew of the part when it was solved.");
      else if (present.count(id) == 0)
      {
        std::vector<std::string> names;
        std::transform(present.begin(),
                       on_boundary ? present.lower_bound(first_inner_id) : present.end(),
                       std::back_inserter(names), concat<unsigned>);
        throw InputError(concat("the mesh has no ", on_boundary ? "boundary" : "material", " id ",
                                id, ". Use one of: ", join(names), '.'));
      }
    return present;
  }

  void check_parts(const Model &model, const LocalMesh &mesh, const Communicator &communicator)
  {
    check_ids(model.named_ids(true), true, mesh, communicator);
    for (const MaterialFields *const data : {&model.capacity, &model.initial_value, &model.mass})
      if (!data->named.empty())
        check_ids(data->named, false, mesh, communicator);
    for (const unsigned id : check_ids(model.named_ids(false), false, mesh, communicator))
      if (!model.find(Term::density, id))
        throw InputError(concat("material ", id, " has no density. Give one for every material."));
  }

  Doubles evaluate_data(const Field &field, const char *name, const unsigned dim,
                        const std::size_t n, const Doubles &x)
  {
    Doubles values(n);
    field.evaluate(n, x.data(), values.data());
    for (std::size_t q = std::isfinite(dot(values, values)) ? n : 0; q < n; ++q)
      if (!std::isfinite(values[q]))
        throw SolveError(concat("the ", name, " is not finite at ",
                                describe(point_of(x.data(), dim, n, q), dim),
                                ". Look for a division by zero, or a root or logarithm of a "
                                "negative number."));
    return values;
  }

  Polynomial held_geometry(const Cell &cell, const unsigned entity)
  {
    Polynomial geometry = cell.geometry.trace(entity);
    const std::vector<unsigned> &vertices = reference_cell(cell.shape()).entities[entity].vertices;
    if (std::none_of(vertices.begin(), vertices.end(),
                     [&](const unsigned v) { return cell.is_divided(v); }))
      return geometry;
    for (unsigned v = 0; v < vertices.size(); ++v)
    {
      const Position x =
        just_inside(cell.geometry, reference_cell(cell.shape()).vertices[vertices[v]]);
      std::copy_n(x.begin(), geometry.n_components, &geometry(v, 0));
    }
    return geometry;
  }

  Polynomial interpolate_data(const Field &field, const char *name, const Polynomial &geometry,
                              const unsigned degree)
  {
    const unsigned dim = geometry.n_components;
    const Doubles x = geometry.at(nodes(geometry.shape, degree), false);
    return interpolate(geometry.shape, degree, evaluate_data(field, name, dim, x.size() / dim, x));
  }
} // namespace hpmin::internal
