#include "input/part_lists.h"

#include <algorithm>
#include <cctype>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    /// An entry of a list that names a part.
    struct NamedEntry
    {
      const Part *part;
      std::set<unsigned> ids; ///< of the first banks
      Located item, formula;

      bool lies_inside(const NamedEntry &other) const
      {
        return ids.size() < other.ids.size() &&
               std::includes(other.ids.begin(), other.ids.end(), ids.begin(), ids.end());
      }
    };

    /// The entry that holds where all of these apply.
    const NamedEntry &innermost(const std::vector<const NamedEntry *> &rivals)
    {
      const NamedEntry &smallest = **std::min_element(rivals.begin(), rivals.end(),
                                                      [](const NamedEntry *a, const NamedEntry *b)
                                                      { return a->ids.size() < b->ids.size(); });
      for (const NamedEntry *const rival : rivals)
        if (!smallest.lies_inside(*rival) && rival->formula.text != smallest.formula.text)
          rival->item.fail(
            concat("the parts ", smallest.part->label(), " and ", rival->part->label(),
                   " overlap, and neither is a smaller one inside the other. Remove one, or put "
                   "the overlap into a group of its own and list that too."));
      return smallest;
    }
  } // namespace

  bool PartList::knows(const Located &name) const
  {
    return find_part(parts, name.text) ||
           folded(name.text).substr(0, 9) == concat(kind, ' ').substr(0, 9);
  }

  const Part &PartList::find(const Located &name) const
  {
    if (const Part *const part = find_part(parts, name.text))
    {
      if (!part->flaw.empty())
        name.fail(concat("the group ", part->label(), ' ', part->flaw));
      return *part;
    }
    if (knows(name))
      return find(name.part(8));
    if (const Part *const group = find_part(mesh.point_groups, name.text))
      name.fail(point_group_message(*group));
    std::vector<std::string> names;
    for (const Part &part : parts)
      if (!part.name.empty())
        names.push_back(printable(part.name));
    const std::string hint = suggest(name.text, names);
    name.fail(concat("the mesh has no ", kind, " '", printable(name.text), "'. ",
                     hint[0] == 'D' ? hint + " " : "", "Its ", kind, "s are: ", labels(parts),
                     '.'));
  }

  std::map<unsigned, PartList::Entry>
  PartList::read(const Located &list, const std::function<bool(const Located &)> &skips) const
  {
    std::map<unsigned, Entry> result;
    std::map<const Part *, NamedEntry> named;
    std::map<unsigned, std::vector<const NamedEntry *>> by_id;
    const std::vector<Located> items = list.text.empty() ? std::vector<Located>() : list.split(',');
    for (const Located &item : items)
    {
      const std::size_t colon = item.text.rfind(':');
      if (colon == std::string::npos && &item != &items[0])
        list.fail(is_digit(item.text[0])
                    ? "this looks like a decimal comma. Write a decimal point, as in 0.5."
                    : "a part must follow this comma, as in left: 0, top: x. Components are "
                      "separated by ';'.",
                  list.text.rfind(',', item.offset - list.offset));
      if (colon == std::string::npos)
      {
        for (const unsigned id : ids_of(parts))
          if (!is_inner(id))
            result[id] = {item, nullptr};
        continue;
      }
      if (skips && skips(item.part(0, colon)))
        continue;
      const Part &part = find(item.part(0, colon));
      const auto [entry, is_new] =
        named.emplace(&part, NamedEntry{&part, {}, item, item.part(colon + 1)});
      if (!is_new)
        item.fail("this part is listed twice. Keep one of its formulas.");
      for (const unsigned id : part.ids)
        if (entry->second.ids.insert(first_bank(id)).second)
          by_id[first_bank(id)].push_back(&entry->second);
    }
    for (const auto &[id, rivals] : by_id)
    {
      const NamedEntry &winner = innermost(rivals);
      const std::vector<unsigned> &own = winner.part->ids;
      const bool is_turned = is_inner(id) && std::count(own.begin(), own.end(), id) == 0;
      result[is_turned ? other_bank(id) : id] = {winner.formula, winner.part};
    }
    return result;
  }

  std::vector<std::pair<Located, std::set<unsigned>>>
  PartList::read_by_formula(const Located &list,
                            const std::function<bool(const Located &)> &skips) const
  {
    std::vector<std::pair<Located, std::set<unsigned>>> result;
    std::map<std::size_t, std::size_t> by_place;
    for (const auto &[id, entry] : read(list, skips))
    {
      const auto [place, is_new] = by_place.try_emplace(entry.formula.offset, result.size());
      if (is_new)
        result.push_back({entry.formula, {}});
      result[place->second].second.insert(id);
    }
    return result;
  }
} // namespace hpmin::internal
