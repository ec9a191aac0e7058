#include "mesh/raw_mesh.h"

#include "base/text.h"
#include "mesh/face_parts.h"
#include "mesh/overlap.h"
#include "mesh/part_table.h"
#include "mesh/pieces.h"
#include "mesh/splitting.h"
#include "mesh/tetrahedra.h"

#include <algorithm>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    using Element = RawMesh::Element;

    /// Whether a cell folds over, or is a simplex whose height is only round-off.
    bool is_degenerate(const Polynomial &geometry)
    {
      const unsigned dim = geometry.n_components;
      if (!is_simplex(geometry.shape) || geometry.degree > 1)
        return MappedPoints(geometry, {geometry.shape, dim == 3 ? 5U : 12U}).folded;
      double area = 0; // of the largest face
      for (const unsigned face : reference_cell(geometry.shape).faces)
        area = std::max(area, MappedPoints(geometry.trace(face),
                                           {reference_cell(geometry.shape).entities[face].shape, 1})
                                .measure);
      const auto [lower, upper] = bounding_box(geometry);
      return !(std::abs(determinant_at_centre(geometry)) >
               1e-14 * area * std::max(norm(lower), norm(upper)));
    }

    class Builder
    {
    public:
      Builder(const RawMesh &raw, const CellChoice choice, const Touching touching)
        : raw(raw), dim(raw.dim())
      {
        if (dim == 0)
          fail("the file has no cells. If it has physical groups, put the domain into one too.");
        mesh.notices = raw.notices;
        Splitter splitter(raw, choose_shape(choice), mesh);
        add_cells(splitter);
        find_boundary();
        add_face_parts(raw, splitter, mesh);
        mesh.round = raw.is_round;
        mesh.says_periodic = raw.is_periodic;
        if (!raw.is_built_in)
          refuse_overlap();
        if (!raw.is_built_in && touching != Touching::apart)
          mend_seams(splitter.nodes_of_vertices(), choice, touching);
      }

      CoarseMesh mesh;

    private:
      [[noreturn]] void fail(const std::string &message) const
      {
        throw InputError(raw.origin + ": " + message);
      }

      std::string name(const Element &element) const
      {
        Position middle{};
        for (const unsigned v : element.vertices)
          middle = middle + 1. / double(element.vertices.size()) * raw.nodes[v];
        return concat("element ", element.label, " at ", describe(middle, dim));
      }

      Splitter::Method choose_shape(const CellChoice choice)
      {
        std::array<std::size_t, 2> counts{}; // hypercubes, and the others
        bool has_prisms = false;
        for (const Element &element : raw.elements)
        {
          counts[element.is_simplex() || element.is_prism()] += element.dim == dim;
          has_prisms |= element.is_prism();
        }
        if (choice != CellChoice::automatic && dim != (choice < CellChoice::hexahedra ? 2 : 3))
          fail(concat("the mesh is ", dim,
                      "-dimensional, so it cannot have these cells. Set Cells to auto."));

        const bool simplices =
          choice == CellChoice::automatic
            ? dim > 1 && counts[0] == 0 && !has_prisms
            : choice == CellChoice::triangles || choice == CellChoice::tetrahedra;
        mesh.shape = !simplices ? Shape(dim) : dim == 2 ? Shape::triangle : Shape::tetrahedron;
        if (counts[!simplices] == 0)
          return Splitter::Method::keep;

        mesh.notices.push_back(simplices    ? "each quadrilateral is split into 2 triangles"
                               : has_prisms ? "each prism is split into 6 hexahedra, and each "
                                              "other element into one for each corner"
                               : dim == 3
                                 ? "each tetrahedron is split into 4 hexahedra"
                                 : concat("each triangle is split into 3 quadrilaterals",
                                          counts[0] > 0 ? ", and each quadrilateral into 4" : ""));
        if ((has_prisms ? 6 : 4) * (counts[0] + counts[1]) > max_coarse_cells)
          fail(concat("after splitting, the mesh would have more than the limit of ",
                      max_coarse_cells, " cells. Start from a coarser one."));
        return simplices ? Splitter::Method::diagonal : Splitter::Method::corners;
      }

      void check_flat(const Element &element, const Position &first) const
      {
        const double size = norm(raw.nodes[element.vertices[0]] - raw.nodes[element.vertices[1]]);
        for (const unsigned v : element.vertices)
          for (unsigned d = dim; d < 3; ++d)
            if (std::abs(raw.nodes[v][d] - first[d]) > 1e-6 * size)
              fail(concat(
                name(element), " leaves the ", dim == 1 ? "x axis" : "x-y plane",
                ". Curves and surfaces in space are not supported, unless they lie along the "
                "axes. If this is the boundary of a domain, mesh the inside too and put it "
                "into a physical group."));
      }

      void add_cells(Splitter &splitter)
      {
        // Gmsh 2.2 repeats an element for each of its physical groups.
        std::map<VertexSet, Tags> tags;
        for (const Element &element : raw.elements)
          if (element.dim == dim)
            tags[vertex_set(element.vertices)].insert(element.tags.begin(), element.tags.end());

        PartTable materials(raw, dim, dim);
        for (const Element &element : raw.elements)
          if (const auto entry = tags.find(vertex_set(element.vertices));
              element.dim == dim && entry != tags.end())
          {
            check_flat(element, raw.nodes[(sources.empty() ? &element : sources[0])->vertices[0]]);
            const bool repeats = std::set(element.vertices.begin(), element.vertices.end()).size() <
                                 element.vertices.size();
            for (CoarseMesh::Cell &cell : splitter.cells(element))
            {
              if (repeats || is_degenerate(mesh.geometry(cell)))
                fail(name(element) + " is inverted, flat or not convex. Correct the order of its "
                                     "nodes, or mesh that region again.");
              cell.material = materials.id(entry->second);
              cell.label = element.label;
              mesh.cells.push_back(std::move(cell));
              sources.push_back(&element);
            }
            tags.erase(entry);
          }
        mesh.materials = materials.parts();
      }

      /// The parity of the order in which a positively oriented cell goes round one of its faces.
      /// Two cells that do not overlap have different parities on the face that they share.
      bool parity(const CoarseMesh::Cell &cell, const unsigned f) const
      {
        if (mesh.shape == Shape::tetrahedron)
        {
          const auto edge = [&](const unsigned v)
          { return mesh.vertices[cell.vertices[v]] - mesh.vertices[cell.vertices[0]]; };
          return (f % 2 == 1) !=
                 ((cell.curved.n_components > 0 ? determinant_at_centre(cell.curved)
                                                : dot(edge(1), cross(edge(2), edge(3)))) > 0);
        }
        std::vector<unsigned> v;
        for (const unsigned corner : reference_cell(mesh.shape).face(f).vertices)
          v.push_back(cell.vertices[corner]);
        const bool reversed = mesh.shape == Shape::triangle ? f == 2 : (f + f / 2) % 2 == 1;
        const unsigned lowest = std::min_element(v.begin(), v.end()) - v.begin();
        const bool mirrored = lowest == 1 || lowest == 2;
        return (reversed != mirrored) != (dim == 3 && v[lowest ^ 1] > v[lowest ^ 2]);
      }

      void find_boundary()
      {
        std::map<VertexSet, std::array<std::optional<CellFace>, 2>> sides;
        for (unsigned c = 0; c < mesh.cells.size(); ++c)
          for (unsigned f = 0; f < reference_cell(mesh.shape).faces.size(); ++f)
          {
            auto &side = sides[mesh.face(mesh.cells[c], f)][parity(mesh.cells[c], f)];
            if (side)
              fail(concat(name(*sources[c]), " overlaps ", name(*sources[side->first]),
                          ", so one of them is inverted. Mesh that region again."));
            side = {c, f};
          }
        pieces = DisjointSets(mesh.cells.size());
        for (const auto &[face, both] : sides)
          if (both[0] && both[1])
            pieces.union_set(both[0]->first, both[1]->first);
          else
          {
            mesh.boundary_ids[face] = 0;
            boundary.push_back(both[0] ? *both[0] : *both[1]);
          }
      }

      void refuse_overlap() const
      {
        if (const auto cells = find_overlap(mesh))
          fail(concat(name(*sources[cells->first]), " lies on top of ",
                      name(*sources[cells->second]),
                      ". Cut the regions out of each other, as Gmsh's BooleanFragments does, and "
                      "mesh them again."));
      }

      [[noreturn]] void refuse(const Touch &touch, const char *cure) const
      {
        fail(concat(name(*sources[touch.faces[0].first]), " and ",
                    name(*sources[touch.faces[1].first]), " touch at ", describe(touch.place, dim),
                    " without sharing ",
                    touch.kind == Touch::Kind::matching
                      ? "their nodes"
                      : "a face, as where meshes do not match or a node hangs",
                    ", so nothing would pass between them. Mesh them as one, which in Gmsh takes "
                    "BooleanFragments or Coherence. Or, in the section Mesh, ",
                    cure, "set Touching = apart if they are meant to be separate."));
      }

      void mend_seams(const NodeOf &node_of, const CellChoice choice, const Touching touching)
      {
        const Seams seams = find_seams(mesh, boundary, pieces, node_of);
        if (seams.mismatch)
          refuse(*seams.mismatch, "");
        if (!seams.joinable.empty() && touching == Touching::refuse)
          refuse(seams.joinable[0], "set Touching = join to merge the nodes, or ");
        if (!seams.joinable.empty())
          mesh = make_coarse_mesh(with_twins_merged(raw, seams.joinable, node_of), choice,
                                  Touching::apart);
        if (seams.crack)
          mesh.notices.push_back(concat("the mesh has a crack at ",
                                        describe(seams.crack->place, dim),
                                        ", with a boundary on each side. Merge its nodes if it "
                                        "should not"));
      }

      const RawMesh &raw;
      const unsigned dim;
      std::vector<const Element *> sources; ///< by cell
      std::vector<CellFace> boundary;
      DisjointSets pieces;
    };
  } // namespace

  unsigned RawMesh::dim() const
  {
    unsigned highest = 0;
    for (const Element &element : elements)
      highest = std::max(highest, element.dim);
    return highest;
  }

  std::vector<unsigned> RawMesh::nodes_of(const Element &element) const
  {
    std::vector<unsigned> all = element.vertices;
    for (std::size_t a = 0; a < element.vertices.size() && !middles.empty(); ++a)
      for (std::size_t b = 0; b < a; ++b)
        if (const auto middle = middles.find(vertex_set({all[a], all[b]})); middle != middles.end())
          all.push_back(middle->second);
    return all;
  }

  bool RawMesh::is_within(const Element &element, const std::vector<bool> &has_node) const
  {
    const auto has_all = [&](const std::vector<unsigned> &list) {
      return std::all_of(list.begin(), list.end(), [&](const unsigned n) { return has_node[n]; });
    };
    return has_all(element.vertices) && has_all(nodes_of(element));
  }

  unsigned RawMesh::add_group(const unsigned group_dim, const std::string &name)
  {
    if (next_tag == 0)
    {
      next_tag = 1;
      for (const Element &element : elements)
        for (const unsigned tag : element.tags)
          next_tag = std::max(next_tag, tag + 1);
    }
    names[{group_dim, next_tag}] = name;
    return next_tag++;
  }

  CoarseMesh make_coarse_mesh(const RawMesh &raw, const CellChoice choice, const Touching touching)
  {
    const bool needs_tetrahedra =
      std::any_of(raw.elements.begin(), raw.elements.end(),
                  [&](const Element &element)
                  {
                    return element.is_pyramid() || (choice == CellChoice::tetrahedra &&
                                                    element.dim == 3 && !element.is_simplex());
                  });
    const std::optional<RawMesh> cut =
      needs_tetrahedra ? std::optional(cut_into_tetrahedra(raw)) : std::nullopt;
    CoarseMesh mesh = std::move(Builder(cut ? *cut : raw, choice, touching).mesh);
    if (raw.is_built_in)
      mesh.notices.clear();
    return mesh;
  }
} // namespace hpmin::internal
