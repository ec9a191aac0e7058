#include "input/part_lists.h"

#include <cctype>
#include <set>

namespace hpmin::internal
{
  const Part &PartList::find(const Located &name) const
  {
    if (const Part *const part = find_part(parts, name.text))
      return *part;
    std::vector<std::string> names;
    for (const Part &part : parts)
      if (!part.name.empty())
        names.push_back(printable(part.name));
    const std::string hint = suggest(name.text, names);
    name.fail(concat(
      "the mesh has no ", kind, " '", printable(name.text), '\'',
      find_part(mesh.inner_parts, name.text) ? ": that group consists of points or of inner faces"
                                             : "",
      ". ", hint[0] == 'D' ? hint + " " : "", "Its ", kind, "s are: ", labels(parts), '.'));
  }

  std::map<unsigned, PartList::Entry> PartList::read(const Located &list) const
  {
    std::map<unsigned, Entry> result;
    std::set<const Part *> seen;
    const std::vector<Located> items = list.text.empty() ? std::vector<Located>() : list.split(',');
    for (const Located &item : items)
    {
      const std::size_t colon = item.text.rfind(':');
      if (colon == std::string::npos && &item != &items[0])
        list.fail(std::isdigit(static_cast<unsigned char>(item.text[0]))
                    ? "this looks like a decimal comma. Write a decimal point, as in 0.5."
                    : "a part must follow this comma, as in left: 0, top: x. Components are "
                      "separated by ';'.",
                  list.text.rfind(',', item.offset - list.offset));
      const Part *const named = colon == std::string::npos ? nullptr : &find(item.part(0, colon));
      if (!seen.insert(named).second)
        item.fail("this part is listed twice. Keep one of its formulas.");
      for (const Part &part : parts)
        for (const unsigned id : part.ids)
          if (!named || named == &part)
            result[id] = {item.part(colon + 1), named != nullptr};
    }
    return result;
  }
} // namespace hpmin::internal
