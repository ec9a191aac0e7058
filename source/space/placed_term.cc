#include "space/placed_term.h"

namespace hpmin::internal
{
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
        refuse(*term, concat("the ", term->name(), " is not finite at ",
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
    for (unsigned f = 0; f < reference.faces.size(); ++f)
      if (const int part = cell.boundary[f]; part >= 0)
        for (const Term &term : model.terms(true, part))
        {
          const bool is_held =
            term.is_density() ? !model.is_natural(part)
                              : term.is_load() && model.find(Term::dirichlet, part, term.component);
          if (!is_held && (!is_wanted || (term.*is_wanted)()))
            placed.push_back(
              {&term, reference.faces[f], f, cell.geometry.trace(reference.faces[f]),
               term.is_density() || term.field.uses_normal ? outward_sign(cell.geometry, f) : 0});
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
    std::vector<std::string> names(present.size());
    std::transform(present.begin(), present.end(), names.begin(), concat<unsigned>);
    for (const unsigned id : ids)
      if (present.count(id) == 0)
        throw InputError(concat("the mesh has no ", on_boundary ? "boundary" : "material", " id ",
                                id, ". Use one of: ", join(names), '.'));
    return present;
  }

  void check_parts(const Model &model, const LocalMesh &mesh, const Communicator &communicator)
  {
    check_ids(model.named_ids(true), true, mesh, communicator);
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

  Polynomial interpolate_data(const Field &field, const char *name, const Polynomial &geometry,
                              const unsigned degree)
  {
    const unsigned dim = geometry.n_components;
    const Doubles x = geometry.at(nodes(geometry.shape, degree), false);
    return interpolate(geometry.shape, degree, evaluate_data(field, name, dim, x.size() / dim, x));
  }

  void refuse(const Term &term, const std::string &message)
  {
    if (term.place)
      term.place->fail(message);
    throw InputError(message);
  }
} // namespace hpmin::internal
