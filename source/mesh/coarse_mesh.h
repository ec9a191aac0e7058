#pragma once

#include "element/geometry.h"
#include "energy/face_ids.h"

#include <map>
#include <set>

namespace hpmin::internal
{
  /// The first mesh may have this many cells, after splitting and uniform refinement.
  constexpr std::size_t max_coarse_cells = 5000000;

  /// A material or a group of faces, as the user knows it.
  struct Part
  {
    unsigned number;
    std::string name;

    /// The ids of its cells or faces. Those that are in several parts have an id of their own.
    std::vector<unsigned> ids;

    /// Why it cannot be used, and the cure, to follow its label in a message.
    std::string flaw = {};

    /// "3 (inlet)", for messages.
    std::string label() const;
  };

  /// Why a group of points or edges is refused, and the cure.
  std::string point_group_message(const Part &group);

  /// A list for messages.
  std::string labels(const std::vector<Part> &parts);

  std::set<unsigned> ids_of(const std::vector<Part> &parts);

  /// Looks by name, then by number, then by name in any letter case. Null if there is none.
  const Part *find_part(const std::vector<Part> &parts, const std::string &name);

  /// The numbers of the vertices of an edge, a face or a cell: sorted, and padded with the largest.
  using VertexSet = std::array<unsigned, 8>;

  VertexSet vertex_set(const std::vector<unsigned> &vertices);

  /// A conforming mesh of one shape. Its cells are positively oriented, except tetrahedra. Their
  /// vertices ascend, so that all cells see an edge or a face in the same way.
  struct CoarseMesh
  {
    struct Cell
    {
      std::vector<unsigned> vertices;
      unsigned material = 0;
      Polynomial curved = {}; ///< the geometry, if the vertices do not give it
      std::size_t label = 0;  ///< what the file calls its element
    };

    struct InnerFace
    {
      unsigned id;     ///< of its first bank
      Position normal; ///< out of that
    };

    Polynomial geometry(const Cell &cell) const;

    /// The vertices of one of a cell's entities, or of its faces.
    VertexSet entity(const Cell &cell, unsigned e) const;
    VertexSet face(const Cell &cell, const unsigned f) const
    {
      return entity(cell, reference_cell(shape).faces[f]);
    }

    /// The outward normal at the centre of a face.
    Position normal(const Cell &cell, unsigned f) const;

    /// That of a face on the boundary, or of this cell's bank of an inner face that is in a part.
    std::optional<unsigned> face_id(const Cell &cell, unsigned f) const;

    /// Those of the cells that have a face with one of some ids.
    std::set<unsigned> materials_at(const std::set<unsigned> &face_ids) const;

    /// The faces on the boundary and between materials, as cells and their faces. The latter belong
    /// to the lower material.
    std::vector<std::pair<unsigned, unsigned>> outline() const;

    Shape shape = Shape::point;
    std::vector<Position> vertices;
    std::vector<Cell> cells;
    std::map<VertexSet, unsigned> boundary_ids; ///< of all faces on the boundary
    bool round = false;                         ///< the boundary is the unit sphere

    std::map<VertexSet, InnerFace> inner_faces; ///< those that are in a part

    std::vector<Part> materials;
    std::map<unsigned, unsigned> origins; ///< for the ids that cell data has split off a material's
    std::vector<Part> boundaries;   ///< the parts of the boundary, and the groups of inner faces
    std::vector<Part> point_groups; ///< and those of edges in a solid
    bool says_periodic = false;     ///< its file does
    std::vector<std::string> notices;
  };
} // namespace hpmin::internal
