#include "mesh/raw_mesh.h"

#include "base/text.h"
#include "mesh/overlap.h"
#include "mesh/splitting.h"

#include <algorithm>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    using Element = RawMesh::Element;
    using Tags = std::set<unsigned>;

    /// Gives each combination of tags an id, and lists the parts.
    class PartTable
    {
    public:
      PartTable(const RawMesh &raw, const unsigned dim) : raw(raw), dim(dim)
      {
        for (const Element &element : raw.elements)
          for (const unsigned tag : element.tags)
            next_id = std::max(next_id, tag + 1);
      }

      unsigned id(const Tags &tags)
      {
        const Tags key = tags.empty() ? Tags{0} : tags;
        const auto [entry, is_new] = ids.try_emplace(key, key.size() == 1 ? *key.begin() : next_id);
        next_id += is_new && key.size() > 1;
        return entry->second;
      }

      /// An empty table whose combinations get other ids than this one's.
      PartTable continued() const
      {
        PartTable next = *this;
        next.ids.clear();
        return next;
      }

      std::vector<Part> parts() const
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
                            : tag == 0              ? "untagged"
                                                    : "",
                            members});
        }
        return result;
      }

    private:
      const RawMesh &raw;
      unsigned dim, next_id = 1;
      std::map<Tags, unsigned> ids;
    };

    class Builder
    {
    public:
      Builder(const RawMesh &raw, const CellChoice choice) : raw(raw)
      {
        for (const Element &element : raw.elements)
          dim = std::max(dim, element.dim);
        if (dim == 0)
          fail("the file has no cells. If it has physical groups, put the domain into one too.");
        Splitter splitter(raw, choose_shape(choice), mesh);
        add_cells(splitter);
        find_boundary();
        add_parts(splitter);
        if (!raw.is_built_in)
          refuse_overlap();
        look_for_seams();
        mesh.says_periodic = raw.is_periodic;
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
          add_scaled(middle.data(), 1. / double(element.vertices.size()), raw.nodes[v].data(), 3);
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
        if (choice != CellChoice::automatic && dim != 2)
          fail(concat("the mesh is ", dim,
                      "-dimensional, so its cells cannot be chosen. Set Cells "
                      "to auto."));

        const bool triangles = choice == CellChoice::triangles ||
                               (choice == CellChoice::automatic && dim == 2 && counts[0] == 0);
        mesh.shape = triangles ? Shape::triangle : Shape(dim);
        if (counts[!triangles] == 0)
          return Splitter::Method::keep;
        mesh.notices.push_back(triangles    ? "each quadrilateral is split into 2 triangles"
                               : has_prisms ? "each prism is split into 6 hexahedra, and each "
                                              "other element into one for each corner"
                               : dim == 3
                                 ? "each tetrahedron is split into 4 hexahedra"
                                 : concat("each triangle is split into 3 quadrilaterals",
                                          counts[0] > 0 ? ", and each quadrilateral into 4" : ""));
        if ((has_prisms ? 6 : 4) * (counts[0] + counts[1]) > max_coarse_cells)
          fail(concat("after splitting, the mesh would have more than the limit of ",
                      max_coarse_cells, " cells. Start from a coarser one."));
        return triangles ? Splitter::Method::diagonal : Splitter::Method::corners;
      }

      void check_flat(const Element &element, const Position &first) const
      {
        const double size =
          Box{raw.nodes[element.vertices[0]], raw.nodes[element.vertices[1]]}.diameter();
        for (const unsigned v : element.vertices)
          for (unsigned d = dim; d < 3; ++d)
            if (std::abs(raw.nodes[v][d] - first[d]) > 1e-6 * size)
              fail(
                concat(name(element), " leaves the ", dim == 1 ? "x axis" : "x-y plane",
                       ". Curves and surfaces in space are not supported. If this is the boundary "
                       "of a domain, mesh the inside too and put it into a physical group."));
      }

      void add_cells(Splitter &splitter)
      {
        // Gmsh 2.2 repeats an element for each of its physical groups.
        std::map<VertexSet, Tags> tags;
        for (const Element &element : raw.elements)
          if (element.dim == dim)
            tags[vertex_set(element.vertices)].insert(element.tags.begin(), element.tags.end());

        PartTable materials(raw, dim);
        for (const Element &element : raw.elements)
          if (const auto entry = tags.find(vertex_set(element.vertices));
              element.dim == dim && entry != tags.end())
          {
            check_flat(element, raw.nodes[(sources.empty() ? &element : sources[0])->vertices[0]]);
            const bool repeats = std::set(element.vertices.begin(), element.vertices.end()).size() <
                                 element.vertices.size();
            for (CoarseMesh::Cell &cell : splitter.cells(element))
            {
              if (repeats ||
                  MappedPoints(mesh.geometry(cell), {mesh.shape, dim == 3 ? 5U : 12U}).folded)
                fail(name(element) + " is inverted, flat or not convex. Correct the order of its "
                                     "nodes, or mesh that region again.");
              cell.material = materials.id(entry->second);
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
        std::map<VertexSet, std::array<const Element *, 2>> sides;
        for (unsigned c = 0; c < mesh.cells.size(); ++c)
          for (unsigned f = 0; f < reference_cell(mesh.shape).faces.size(); ++f)
          {
            const Element *&side = sides[mesh.face(mesh.cells[c], f)][parity(mesh.cells[c], f)];
            if (side)
              fail(concat(name(*sources[c]), " overlaps ", name(*side),
                          ", so one of them is inverted. Mesh that region again."));
            side = sources[c];
          }
        for (const auto &[face, elements] : sides)
          if (!elements[0] || !elements[1])
            mesh.boundary_ids[face] = 0;
      }

      void add_parts(const Splitter &splitter)
      {
        std::map<VertexSet, Tags> tags, inner_tags;
        std::vector<PartTable> inner;
        for (unsigned d = 0; d < dim; ++d)
          inner.emplace_back(raw, d);
        for (const Element &element : raw.elements)
        {
          bool on_boundary = false;
          for (const VertexSet &face :
               element.dim + 1 == dim ? splitter.faces(element) : std::vector<VertexSet>())
            if (mesh.boundary_ids.count(face))
            {
              tags[face].insert(element.tags.begin(), element.tags.end());
              on_boundary = true;
            }
            else if (!element.tags.empty())
              inner_tags[face].insert(element.tags.begin(), element.tags.end());
          for (const unsigned tag : element.tags)
            if (!on_boundary && element.dim < dim)
              inner[element.dim].id({tag});
        }

        PartTable boundaries(raw, dim - 1);
        for (auto &[face, id] : mesh.boundary_ids)
          id = boundaries.id(tags[face]);
        mesh.boundaries = boundaries.parts();
        PartTable interfaces = boundaries.continued();
        for (const auto &[face, own] : inner_tags)
          mesh.interface_ids[face] = interfaces.id(own);
        mesh.interfaces = interfaces.parts();
        for (const PartTable &table : inner)
          for (const Part &part : table.parts())
            mesh.inner_parts.push_back(part);
      }

      void refuse_overlap() const
      {
        if (const auto cells = find_overlap(mesh))
          fail(concat(name(*sources[cells->first]), " lies on top of ",
                      name(*sources[cells->second]),
                      ". Cut the regions out of each other, as Gmsh's BooleanFragments does, and "
                      "mesh them again."));
      }

      void look_for_seams()
      {
        std::vector<Position> sorted = mesh.vertices;
        std::sort(sorted.begin(), sorted.end());
        if (const auto twin = std::adjacent_find(sorted.begin(), sorted.end());
            twin != sorted.end())
          mesh.notices.push_back(
            concat("two nodes coincide at ", describe(*twin, dim),
                   ", so the mesh has a crack there; merge them if it should not"));
      }

      const RawMesh &raw;
      unsigned dim = 0;
      std::vector<const Element *> sources; ///< by cell
    };
  } // namespace

  CoarseMesh make_coarse_mesh(const RawMesh &raw, const CellChoice choice)
  {
    return std::move(Builder(raw, choice).mesh);
  }
} // namespace hpmin::internal
