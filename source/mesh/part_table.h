#pragma once

#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  using Tags = std::set<unsigned>;

  /// Gives each combination of tags among the elements of one dimension an id, and lists the parts.
  class PartTable
  {
  public:
    PartTable(const RawMesh &raw, unsigned dim, unsigned mesh_dim);

    unsigned id(const Tags &tags);

    std::vector<Part> parts() const;

  private:
    const RawMesh &raw;
    unsigned dim, next_id = 1;
    unsigned untagged = 0; ///< the number for what is in no group. It avoids a group 0
    std::map<Tags, unsigned> ids;
  };
} // namespace hpmin::internal
