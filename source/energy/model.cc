#include "energy/model.h"

#include <algorithm>

namespace hpmin::internal
{
  void Model::set(Term term, const std::optional<unsigned> id)
  {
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
    if (id)
      return enter(own.try_emplace(id, own.at(std::nullopt)).first->second);
    for (auto &entry : own)
      enter(entry.second);
  }

  const std::vector<Term> &Model::terms(const bool on_boundary, const unsigned id) const
  {
    const auto entry = lists[on_boundary].find(id);
    return (entry == lists[on_boundary].end() ? lists[on_boundary].begin() : entry)->second;
  }

  const Term *Model::find(const Term::Kind kind, const unsigned id, const unsigned component) const
  {
    for (const Term &term : terms(kind >= Term::boundary_density, id))
      if (term.kind == kind && term.component == component)
        return &term;
    return nullptr;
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
    return !any([&](const Term &term)
                { return !term.form.is_convex && !(term.form.is_quadratic && is_convex); });
  }
} // namespace hpmin::internal
