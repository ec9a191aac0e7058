#pragma once

// Settings that name the parts of a mesh.

#include "base/text.h"
#include "mesh/coarse_mesh.h"

#include <functional>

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

    /// Throws an InputError that lists the parts if there is none of this name or number, or
    /// that tells its flaw.
    const Part &find(const Located &name) const;

    /// A formula, and the part that the list names for it, if any.
    struct Entry
    {
      Located formula;
      const Part *part;
    };

    /// By id, from a list like "0, left: 1". A bare formula comes first, and holds where no other
    /// does, but not on inner faces. A part that lies inside another one overrides it. Items for
    /// which `skips` holds are left out.
    std::map<unsigned, Entry>
    read(const Located &list, const std::function<bool(const Located &name)> &skips = {}) const;

    /// The same, as each formula with the ids that it holds for.
    std::vector<std::pair<Located, std::set<unsigned>>>
    read_by_formula(const Located &list,
                    const std::function<bool(const Located &name)> &skips = {}) const;

    /// Whether a name is that of one of these parts, or has the word for their kind before it.
    bool knows(const Located &name) const;

    const CoarseMesh &mesh;
    const std::vector<Part> &parts;
    const char *kind; ///< for messages. Its first word may stand before a name
  };
} // namespace hpmin::internal
