#include "mesh/coarse_mesh.h"

#include "base/text.h"

#include <algorithm>

namespace hpmin::internal
{
  std::string Part::label() const
  {
    return name.empty() ? concat(number) : concat(number, " (", printable(name), ')');
  }

  std::string inner_faces_message(const Part &part)
  {
    return concat("the group ", part.label(),
                  " has faces inside the mesh too, and only the boundary takes conditions and "
                  "integrals. Put its outer faces into a group of their own.");
  }

  std::string labels(const std::vector<Part> &parts)
  {
    std::vector<std::string> words;
    for (std::size_t i = 0; i < parts.size() && i <= 50; ++i)
      words.push_back(i < 50 ? parts[i].label() : "...");
    return join(words);
  }

  std::set<unsigned> ids_of(const std::vector<Part> &parts)
  {
    std::set<unsigned> ids;
    for (const Part &part : parts)
      ids.insert(part.ids.begin(), part.ids.end());
    return ids;
  }

  const Part *find_part(const std::vector<Part> &parts, const std::string &name)
  {
    const std::string word = unquoted(name);
    for (unsigned pass = 0; pass < 3 && !word.empty(); ++pass)
      for (const Part &part : parts)
        if (pass == 0   ? part.name == word
            : pass == 1 ? to_number(word) == part.number
                        : folded(part.name) == folded(word))
          return &part;
    return nullptr;
  }

  VertexSet vertex_set(const std::vector<unsigned> &vertices)
  {
    VertexSet set;
    set.fill(-1);
    std::copy(vertices.begin(), vertices.end(), set.begin());
    std::sort(set.begin(), set.end());
    return set;
  }

  Polynomial CoarseMesh::geometry(const Cell &cell) const
  {
    if (cell.curved.n_components > 0)
      return cell.curved;
    Polynomial result(shape, 1, dimension(shape));
    for (unsigned v = 0; v < cell.vertices.size(); ++v)
      for (unsigned d = 0; d < result.n_components; ++d)
        result(v, d) = vertices[cell.vertices[v]][d];
    return result;
  }

  VertexSet CoarseMesh::entity(const Cell &cell, const unsigned e) const
  {
    std::vector<unsigned> corners;
    for (const unsigned v : reference_cell(shape).entities[e].vertices)
      corners.push_back(cell.vertices[v]);
    return vertex_set(corners);
  }

  std::vector<std::pair<unsigned, unsigned>> CoarseMesh::outline() const
  {
    std::vector<std::pair<unsigned, unsigned>> result;
    std::map<VertexSet, std::pair<unsigned, unsigned>> met_once;
    for (unsigned c = 0; c < cells.size(); ++c)
      for (unsigned f = 0; f < reference_cell(shape).faces.size(); ++f)
        if (const VertexSet key = face(cells[c], f); boundary_ids.count(key) > 0)
          result.emplace_back(c, f);
        else if (materials.size() > 1)
          if (const auto [other, is_new] = met_once.try_emplace(key, c, f); !is_new)
          {
            if (const unsigned its = cells[other->second.first].material; its != cells[c].material)
              result.push_back(its < cells[c].material ? other->second : std::pair(c, f));
            met_once.erase(other);
          }
    return result;
  }
} // namespace hpmin::internal
