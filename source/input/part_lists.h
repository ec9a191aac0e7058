#pragma once

// Settings that name the parts of a mesh.

#include "base/text.h"
#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// The materials or the boundary parts of a mesh.
  struct PartList
  {
    static PartList materials(const CoarseMesh &mesh) { return {mesh, mesh.materials, "material"}; }
    static PartList boundaries(const CoarseMesh &mesh)
    {
      return {mesh, mesh.boundaries, "boundary part"};
    }

    /// Throws an InputError that lists the parts if there is none of this name or number. A group
    /// with both outer and inner faces is refused too.
    const Part &find(const Located &name) const;

    /// A formula, and whether the list names the part that it is for.
    struct Entry
    {
      Located formula;
      bool is_named;
    };

    /// By id, from a list like "0, left: 1". A bare formula comes first, and holds where no other
    /// does. A part that lies inside another one overrides it.
    std::map<unsigned, Entry> read(const Located &list) const;

    const CoarseMesh &mesh;
    const std::vector<Part> &parts;
    const char *kind; ///< for messages
  };
} // namespace hpmin::internal
