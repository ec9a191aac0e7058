#include "mesh_files/abaqus_sets.h"

#include "base/text.h"
#include "mesh/face_groups.h"

namespace hpmin::internal
{
  namespace
  {
    class SetTranslator
    {
    public:
      explicit SetTranslator(RawMesh &raw)
        : raw(raw), dim(raw.dim()), n_elements(raw.elements.size()), is_corner(raw.nodes.size())
      {
        for (const RawMesh::Element &element : raw.elements)
          for (unsigned v = 0; v < element.vertices.size() && element.dim == dim; ++v)
            is_corner[element.vertices[v]] = true;
      }

      void add_elements(const std::string &name, const std::set<unsigned> &members)
      {
        std::map<unsigned, unsigned> tags; // by dimension
        for (const unsigned member : members)
        {
          RawMesh::Element &element = raw.elements[member];
          if (tags.count(element.dim) == 0)
            tags[element.dim] = raw.add_group(element.dim, name);
          element.tags.push_back(tags[element.dim]);
        }
      }

      void add_surface(const std::string &name,
                       const std::set<std::pair<unsigned, unsigned>> &members)
      {
        std::vector<RawMesh::Element> faces;
        for (const auto &[member, number] : members)
          if (const RawMesh::Element &element = raw.elements[member]; element.dim + 1 == dim)
            faces.push_back(element);
          else if (element.dim == dim && number != AbaqusSets::free_faces)
            faces.push_back(groups().side_of(element, abaqus_face(element, number)));
          else if (element.dim == dim)
            for (const std::vector<unsigned> &face : faces_of(element))
              if (groups().is_outer(face))
                faces.push_back(groups().side_of(element, face));
        groups().add(name, faces);
      }

      void add_nodes(const std::string &name, const std::set<unsigned> &members)
      {
        std::vector<bool> has_node(raw.nodes.size());
        std::set<unsigned> corners;
        for (const unsigned node : members)
          if (has_node[node] = true; is_corner[node])
            corners.insert(node);

        std::set<unsigned> cells, loose = corners;
        for (unsigned e = 0; e < n_elements; ++e)
          if (raw.elements[e].dim == dim && raw.is_within(raw.elements[e], has_node))
            cover(raw.elements[*cells.insert(e).first], loose);
        if (loose.empty() && !cells.empty())
          return add_elements(name, cells);

        std::vector<RawMesh::Element> faces;
        loose = corners;
        for (const bool inner : {false, true})
          for (const RawMesh::Element &face :
               loose.empty() ? std::vector<RawMesh::Element>() : groups().select(has_node, inner))
            cover(faces.emplace_back(face), loose);
        if (faces.empty() && !members.empty())
          raw.elements.push_back({0, {*members.begin()}, {raw.add_group(0, name)}});
        else if (const unsigned tag = groups().add(name, faces); !loose.empty())
          raw.flaws[tag] = concat(
            "has a node at ", describe(raw.nodes[*loose.begin()], dim),
            " that is on none of its faces, and a single node cannot be held or loaded. Take it "
            "out of the set, or add the other nodes of a face.");
      }

    private:
      static void cover(const RawMesh::Element &element, std::set<unsigned> &loose)
      {
        for (const unsigned node : element.vertices)
          loose.erase(node);
      }

      FaceGroups &groups() { return found ? *found : found.emplace(raw); }

      RawMesh &raw;
      const unsigned dim, n_elements;
      std::vector<bool> is_corner; ///< of a cell, by node
      std::optional<FaceGroups> found;
    };
  } // namespace

  std::vector<unsigned> abaqus_face(const RawMesh::Element &element, const unsigned number)
  {
    // By the dimension and the number of vertices.
    static const std::map<std::pair<unsigned, std::size_t>, std::vector<std::string>> faces = {
      {{1, 2}, {"0", "1"}},
      {{2, 3}, {"01", "12", "20"}},
      {{2, 4}, {"01", "13", "32", "20"}},
      {{3, 4}, {"012", "013", "123", "023"}},
      {{3, 5}, {"0123", "014", "134", "234", "024"}},
      {{3, 6}, {"012", "345", "0134", "1245", "0235"}},
      {{3, 8}, {"0123", "4567", "0145", "1357", "2367", "0246"}}};
    const std::vector<std::string> &own = faces.at({element.dim, element.vertices.size()});
    std::vector<unsigned> nodes;
    for (const char digit : number - 1 < own.size() ? own[number - 1] : "")
      nodes.push_back(element.vertices[digit - '0']);
    return nodes;
  }

  // Abaqus/CAE writes a set of a body's faces as their nodes and as the elements at them, under one
  // name. For a set of bodies, it is the elements that are meant.
  void AbaqusSets::add_to(RawMesh &raw) const
  {
    const auto covers = [&](const Set<unsigned> &of_nodes, const Set<unsigned> &of_elements)
    {
      for (const unsigned element : of_elements.members)
        for (const unsigned node : raw.elements[element].vertices)
          if (of_nodes.members.count(node) == 0)
            return false;
      return true;
    };
    SetTranslator translator(raw);
    std::set<std::string> taken;
    for (const auto &[key, set] : elements)
      if (set.is_listed && (nodes.count(key) == 0 || covers(nodes.at(key), set)))
      {
        translator.add_elements(set.name, set.members);
        taken.insert(key);
      }
    for (const auto &[key, set] : surfaces)
      translator.add_surface(set.name, set.members);
    for (const auto &[key, set] : nodes)
      if (taken.count(key) + surfaces.count(key) == 0)
        translator.add_nodes(set.name, set.members);
  }
} // namespace hpmin::internal
