#pragma once

#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// The named sets of an Abaqus file, by the places of their members in a raw mesh.
  struct AbaqusSets
  {
    /// The whole of an element, or those of its faces that are on the boundary.
    static constexpr unsigned free_faces = 0;

    template <typename Member>
    struct Set
    {
      std::string name;
      std::set<Member> members;
      bool is_listed = true; ///< the others serve only to make further sets
    };

    /// Makes parts of them. A set of nodes stands for the cells or the faces that it covers.
    void add_to(RawMesh &raw) const;

    /// All are by their folded() names.
    std::map<std::string, Set<unsigned>> elements, nodes;

    /// Elements, each with the number of a face. The first has the number 1.
    std::map<std::string, Set<std::pair<unsigned, unsigned>>> surfaces;
  };

  /// The nodes of the face that Abaqus gives a number, or none.
  std::vector<unsigned> abaqus_face(const RawMesh::Element &element, unsigned number);
} // namespace hpmin::internal
