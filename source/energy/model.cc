#include "energy/model.h"

#include "energy/requests.h"

#include <algorithm>
#include <utility>

namespace hpmin::internal
{
  Model::Model(const unsigned dim, const unsigned n_components)
    : dim(dim), n_components(n_components),
      initial_guess(n_components), of_joints{Term::of(Term::density,
                                                      {{[](const DensityBatch &) {}}},
                                                      {false, false, true, true, true, false})}
  {
  }

  void Model::set(Term term, const std::optional<unsigned> id)
  {
    kinds |= 1U << term.kind;
    term.is_named = id.has_value();
    const auto enter = [&](std::vector<Term> &list)
    {
      const auto order = [](const Term &a, const Term &b)
      { return std::pair(a.component, a.kind) < std::pair(b.component, b.kind); };
      const auto place = std::lower_bound(list.begin(), list.end(), term, order);
      if (place == list.end() || order(term, *place))
        list.insert(place, term);
      else if (id || place->yields)
        *place = term;
    };
    Lists &own = lists[term.is_on_boundary()];
    if (id && term.is_on_boundary() && is_inner(*id))
    {
      if (term.kind == Term::dirichlet || term.kind == Term::sliding)
        enter(own[other_bank(*id)]);
      return enter(own[id]);
    }
    if (id)
      return enter(own.try_emplace(id, own.at(std::nullopt)).first->second);
    for (auto &[own_id, list] : own)
      if (!term.is_on_boundary() || !is_inner(own_id.value_or(0)))
        enter(list);
  }

  void Model::change_terms(const std::function<std::optional<Term>(Term)> &change)
  {
    for (Lists &by_id : lists)
      for (auto &[id, list] : by_id)
        for (const Term &term : std::exchange(list, {}))
          if (std::optional<Term> changed = change(term))
          {
            if (term.by_material)
            {
              auto variants = *term.by_material;
              for (auto &[material, variant] : variants)
                variant = change(variant).value_or(variant);
              changed->by_material = std::make_shared<decltype(variants)>(std::move(variants));
            }
            list.push_back(std::move(*changed));
          }
  }

  void Model::add_inner_parts(const std::shared_ptr<const InnerParts> &parts)
  {
    if (parts && std::count(inner_parts.begin(), inner_parts.end(), parts) == 0)
      inner_parts.push_back(parts);
  }

  const std::vector<Term> &Model::terms(const bool on_boundary, const unsigned id) const
  {
    static const std::vector<Term> none;
    if (const auto entry = lists[on_boundary].find(id); entry != lists[on_boundary].end())
      return entry->second;
    if (on_boundary ? is_inner(id) : id == no_material)
      return on_boundary ? none : of_joints;
    return lists[on_boundary].begin()->second;
  }

  const Term *Model::find(const Term::Kind kind, const unsigned id, const unsigned component) const
  {
    for (const Term &term : terms(kind >= Term::boundary_density, id))
      if (term.kind == kind && term.component == component)
        return &term;
    return nullptr;
  }

  bool Model::jumps_at(const int id) const
  {
    return id >= int(first_inner_id) &&
           (find(Term::interface, id) || find(Term::interface, other_bank(id)));
  }

  bool Model::is_natural(const unsigned part) const
  {
    const std::vector<Term> &list = terms(true, part);
    return std::count_if(list.begin(), list.end(),
                         [](const Term &term)
                         { return term.kind == Term::dirichlet; }) < n_components;
  }

  bool Model::any(const std::function<bool(const Term &)> &test) const
  {
    for (const Lists &by_id : lists)
      for (const auto &[id, list] : by_id)
        if (std::any_of(list.begin(), list.end(), test))
          return true;
    return false;
  }

  std::set<unsigned> Model::named_ids(const bool on_boundary) const
  {
    std::set<unsigned> ids;
    for (const auto &[id, list] : lists[on_boundary])
      if (std::any_of(list.begin(), list.end(), std::mem_fn(&Term::is_named)))
        ids.insert(id.value_or(0));
    return ids;
  }

  bool Model::is_periodic(const unsigned part) const
  {
    return std::any_of(periodic.begin(), periodic.end(),
                       [&](const PeriodicPair &pair)
                       { return pair.first.count(part) + pair.second.count(part) > 0; });
  }

  bool Model::is_surely_convex() const
  {
    return std::all_of(constraints.begin(), constraints.end(),
                       [](const IntegralConstraint &own)
                       { return own.integral->form.is_linear; }) &&
           !any([&](const Term &term)
                { return !term.form.is_convex && !(term.form.is_quadratic && is_convex); });
  }

  void Model::check_combination() const
  {
    if (!capacity.by_id.empty() && (n_eigenvalues > 0 || !constraints.empty()))
      throw InputError("a problem with a capacity takes no modes and no constraints. Do without "
                       "one of them.");
    if (n_eigenvalues > 0 && any(&Term::is_bound))
      throw InputError("a problem with bounds takes no modes, as its energy has no Hessian where "
                       "they act. Do without one of them, or write the bounds as a penalty.");
  }
} // namespace hpmin::internal
