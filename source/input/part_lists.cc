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
      std::set<unsigned> ids;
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

  const Part &PartList::find(const Located &name) const
  {
    if (const Part *const part = find_part(parts, name.text))
    {
      if (part->has_inner_faces)
        name.fail(inner_faces_message(*part));
      return *part;
    }
    if (const Part *const inner = find_part(mesh.inner_parts, name.text))
      name.fail(concat("the group ", inner->label(),
                       " consists of points, edges or inner faces, so it is no ", kind,
                       ". Use one of: ", labels(parts), '.'));
    std::vector<std::string> names;
    for (const Part &part : parts)
      if (!part.name.empty())
        names.push_back(printable(part.name));
    const std::string hint = suggest(name.text, names);
    name.fail(concat("the mesh has no ", kind, " '", printable(name.text), "'. ",
                     hint[0] == 'D' ? hint + " " : "", "Its ", kind, "s are: ", labels(parts),
                     '.'));
  }

  std::map<unsigned, PartList::Entry> PartList::read(const Located &list) const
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
          result[id] = {item, false};
        continue;
      }
      const Part &part = find(item.part(0, colon));
      const auto [entry, is_new] =
        named.emplace(&part, NamedEntry{&part, ids_of({part}), item, item.part(colon + 1)});
      if (!is_new)
        item.fail("this part is listed twice. Keep one of its formulas.");
      for (const unsigned id : part.ids)
        by_id[id].push_back(&entry->second);
    }
    for (const auto &[id, rivals] : by_id)
      result[id] = {innermost(rivals).formula, true};
    return result;
  }
} // namespace hpmin::internal
