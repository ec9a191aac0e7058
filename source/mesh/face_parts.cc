#include "mesh/face_parts.h"

#include "mesh/face_groups.h"
#include "mesh/part_table.h"

namespace hpmin::internal
{
  namespace
  {
    class FaceLabeller
    {
    public:
      FaceLabeller(const RawMesh &raw, CoarseMesh &mesh)
        : raw(raw), mesh(mesh), dim(dimension(mesh.shape))
      {
      }

      void read_groups(const Splitter &splitter)
      {
        std::vector<PartTable> lesser;
        lesser.reserve(dim);
        for (unsigned d = 0; d < dim; ++d)
          lesser.emplace_back(raw, d, dim);
        for (const RawMesh::Element &element : raw.elements)
        {
          const std::vector<VertexSet> own =
            element.dim + 1 == dim ? splitter.faces(element) : std::vector<VertexSet>();
          for (const unsigned tag : element.tags)
          {
            for (const VertexSet &face : own)
              if (mesh.boundary_ids.count(face) > 0 || is_meant_inside(element, tag))
                faces[face].members.try_emplace(tag, &element);
            if (own.empty() && element.dim < dim)
              lesser[element.dim].id({tag});
          }
        }
        for (const PartTable &table : lesser)
          for (const Part &part : table.parts())
            mesh.point_groups.push_back(part);

        for (unsigned c = 0; c < mesh.cells.size() && !faces.empty(); ++c)
          for (unsigned f = 0; f < reference_cell(mesh.shape).faces.size(); ++f)
            if (const auto face = faces.find(mesh.face(mesh.cells[c], f)); face != faces.end())
            {
              face->second.sides.emplace_back(c, f);
              for (const auto &member : face->second.members)
                ++n_faces[{member.first, mesh.cells[c].material}];
            }
      }

      void label_boundary()
      {
        PartTable table(raw, dim - 1, dim);
        for (auto &[vertices, id] : mesh.boundary_ids)
        {
          Tags tags;
          if (const auto face = faces.find(vertices); face != faces.end())
            for (const auto &member : face->second.members)
              tags.insert(member.first);
          id = table.id(tags);
        }
        for (Part &part : table.parts())
          parts.emplace(part.number, std::move(part));
      }

      void label_inner_faces()
      {
        std::map<std::map<unsigned, bool>, unsigned> ids; // by the bank of each group
        for (const auto &[vertices, face] : faces)
          if (face.sides.size() == 2)
          {
            const bool is_turned = bank_of(face, face.members.begin()->first);
            std::map<unsigned, bool> banks;
            for (const auto &member : face.members)
              banks[member.first] = bank_of(face, member.first) != is_turned;
            const auto [entry, is_new] = ids.try_emplace(banks, first_inner_id + 2 * ids.size());
            mesh.inner_faces[vertices] = {entry->second, normal_out_of(face.sides[is_turned])};
            for (const auto &[tag, bank] : is_new ? banks : std::map<unsigned, bool>())
              part_of(tag).ids.push_back(entry->second + bank);
          }
          else if (face.sides.empty())
            for (const auto &member : face.members)
              part_of(member.first).flaw = "has elements that are no faces of the cells. Mesh them "
                                           "together, as Gmsh's BooleanFragments does.";
      }

      void list_parts()
      {
        for (const auto &[tag, flaw] : raw.flaws)
          part_of(tag).flaw = flaw;
        for (auto &entry : parts)
          mesh.boundaries.push_back(std::move(entry.second));
      }

    private:
      struct Face
      {
        std::map<unsigned, const RawMesh::Element *> members; ///< by the tags of its groups
        std::vector<CellFace> sides;
      };

      /// Many files give the tag 0 to all faces that are in no group.
      bool is_meant_inside(const RawMesh::Element &element, const unsigned tag) const
      {
        return element.role != RawMesh::Element::outer_face &&
               (tag > 0 || raw.counts_groups_from_zero);
      }

      Part &part_of(const unsigned tag)
      {
        const auto name = raw.names.find({dim - 1, tag});
        return parts.try_emplace(tag, Part{tag, name != raw.names.end() ? name->second : "", {}})
          .first->second;
      }

      Position normal_out_of(const CellFace &side) const
      {
        return mesh.normal(mesh.cells[side.first], side.second);
      }

      /// Which of an inner face's two sides is in a group.
      bool bank_of(const Face &face, const unsigned tag) const
      {
        const RawMesh::Element &element = *face.members.at(tag);
        const unsigned first = mesh.cells[face.sides[0].first].material,
                       second = mesh.cells[face.sides[1].first].material;
        if (first != second && element.role != RawMesh::Element::side_of_a_cell)
          return std::pair(n_faces.at({tag, first}), second) <
                 std::pair(n_faces.at({tag, second}), first);
        return dot(normal_out_of(face.sides[0]), normal_of(element, raw)) < 0;
      }

      const RawMesh &raw;
      CoarseMesh &mesh;
      const unsigned dim;
      std::map<VertexSet, Face> faces;
      std::map<std::pair<unsigned, unsigned>, std::size_t> n_faces; ///< by tag and material
      std::map<unsigned, Part> parts;                               ///< by tag
    };
  } // namespace

  void add_face_parts(const RawMesh &raw, const Splitter &splitter, CoarseMesh &mesh)
  {
    FaceLabeller labeller(raw, mesh);
    labeller.read_groups(splitter);
    labeller.label_boundary();
    labeller.label_inner_faces();
    labeller.list_parts();
  }
} // namespace hpmin::internal
