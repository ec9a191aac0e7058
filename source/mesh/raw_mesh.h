#pragma once

#include "mesh/coarse_mesh.h"

#include <hpmin/settings.h>

#include <functional>
#include <unordered_map>

namespace hpmin::internal
{
  constexpr double max_coordinate = 1e50;

  /// Those of cell data, folded().
  using ArrayNames = std::set<std::string>;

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

      /// What a face stands for in its groups.
      enum Role : std::uint8_t
      {
        any_face,
        outer_face,    ///< it leaves them if it is joined to another
        side_of_a_cell ///< the bank from which its normal starts
      };
      Role role = any_face;
      Position normal = {}; ///< of a face, unless the order of its vertices gives it

      bool is_prism() const { return vertices.size() == 6; }
      bool is_pyramid() const { return vertices.size() == 5; }
      bool is_simplex() const { return dim > 1 && vertices.size() == dim + 1; }
    };

    /// Some numbers for each element, by its label.
    struct Array
    {
      unsigned n_components = 0;
      std::unordered_map<std::size_t, Doubles> values;
    };

    /// That of its cells.
    unsigned dim() const;

    /// The vertices of an element, and the nodes in the middles of its edges.
    std::vector<unsigned> nodes_of(const Element &element) const;

    /// Whether a set has all of these.
    bool is_within(const Element &element, const std::vector<bool> &has_node) const;

    /// Returns a tag that no group has yet.
    unsigned add_group(unsigned group_dim, const std::string &name);

    std::string origin;                   ///< for messages
    bool is_round = false;                ///< its boundary is the unit sphere
    bool is_built_in = false;             ///< so that it is known not to overlap itself
    bool is_periodic = false;             ///< by its own account
    bool counts_groups_from_zero = false; ///< so that 0 does not stand for the faces in none
    std::vector<Position> nodes;
    std::vector<Element> elements;

    /// The nodes in the middle of the edges and quadrilateral faces of second-order elements.
    std::map<VertexSet, unsigned> middles;

    /// By dimension and tag.
    std::map<std::pair<unsigned, unsigned>, std::string> names;

    std::map<unsigned, std::string> flaws; ///< by the tag of a group of faces, see Part

    /// By name. Only those that were asked for have their values.
    std::map<std::string, Array> cell_data;

    std::vector<std::string> notices;

  private:
    unsigned next_tag = 0; ///< 0 until the elements were searched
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
  CoarseMesh make_coarse_mesh(const RawMesh &raw, CellChoice choice = CellChoice::automatic,
                              Touching touching = Touching::refuse);
} // namespace hpmin::internal
