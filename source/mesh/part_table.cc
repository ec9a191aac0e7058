#include "mesh/part_table.h"

#include <algorithm>

namespace hpmin::internal
{
  PartTable::PartTable(const RawMesh &raw, const unsigned dim, const unsigned mesh_dim)
    : raw(raw), dim(dim)
  {
    bool has_zero = false, has_untagged = dim < mesh_dim && raw.counts_groups_from_zero;
    for (const RawMesh::Element &element : raw.elements)
    {
      has_untagged |= element.dim == dim && dim == mesh_dim && element.tags.empty();
      for (const unsigned tag : element.tags)
      {
        next_id = std::max(next_id, tag + 1);
        has_zero |= element.dim == dim && tag == 0;
      }
    }
    if (has_zero && has_untagged)
      untagged = next_id++;
  }

  unsigned PartTable::id(const Tags &tags)
  {
    const Tags key = tags.empty() ? Tags{untagged} : tags;
    const auto [entry, is_new] = ids.try_emplace(key, key.size() == 1 ? *key.begin() : next_id);
    next_id += is_new && key.size() > 1;
    return entry->second;
  }

  std::vector<Part> PartTable::parts() const
  {
    std::map<unsigned, std::vector<unsigned>> by_tag;
    for (const auto &[tags, id] : ids)
      for (const unsigned tag : tags)
        by_tag[tag].push_back(id);
    std::vector<Part> result;
    for (const auto &[tag, members] : by_tag)
    {
      const auto name = raw.names.find({dim, tag});
      result.push_back({tag,
                        name != raw.names.end() ? name->second
                        : tag == untagged       ? "untagged"
                                                : "",
                        members});
    }
    return result;
  }
} // namespace hpmin::internal
