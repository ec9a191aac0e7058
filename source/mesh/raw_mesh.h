#pragma once

#include "mesh/coarse_mesh.h"

#include <hpmin/settings.h>

namespace hpmin::internal
{
  /// A place in a reference element, times the order.
  using LatticePoint = std::array<int, 3>;

  /// The elements of a mesh file or a built-in shape, not yet checked, oriented or split.
  struct RawMesh
  {
    struct Element
    {
      unsigned dim;
      /// Those of a simplex, of a prism's two triangles, of a hypercube in our order, or of a
      /// pyramid's base in that order and then its tip.
      std::vector<unsigned> vertices;
      std::vector<unsigned> tags; ///< the numbers of its parts
      std::size_t label = 0;      ///< what the file calls it

      /// Above the second order, all nodes with their places. See `middles` for the second.
      unsigned order = 1;
      std::vector<std::pair<unsigned, LatticePoint>> lattice = {};

      bool is_prism() const { return vertices.size() == 6; }
      bool is_pyramid() const { return vertices.size() == 5; }
      bool is_simplex() const { return dim > 1 && vertices.size() == dim + 1; }
    };

    std::string origin;                   ///< for messages
    bool is_built_in = false;             ///< so that it is known not to overlap itself
    bool is_periodic = false;             ///< by its own account
    bool counts_groups_from_zero = false; ///< so that 0 does not stand for the faces in none
    std::vector<Position> nodes;
    std::vector<Element> elements;

    /// The nodes in the middle of the edges and quadrilateral faces of second-order elements.
    std::map<VertexSet, unsigned> middles;

    /// By dimension and tag.
    std::map<std::pair<unsigned, unsigned>, std::string> names;
  };

  /// For each vertex of a coarse mesh its node, unless splitting an element has made it.
  using NodeOf = std::vector<std::optional<unsigned>>;

  enum class CellChoice
  {
    automatic,
    quadrilaterals,
    triangles,
    hexahedra,
    tetrahedra
  };

  /// Splits the elements into cells of one shape that we support, orients them, and finds the
  /// boundary and the parts. Throws an InputError that names the first bad element.
  CoarseMesh make_coarse_mesh(const RawMesh &raw, CellChoice choice,
                              Touching touching = Touching::refuse);
} // namespace hpmin::internal
