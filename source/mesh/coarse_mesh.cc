#include "mesh/coarse_mesh.h"

#include "base/text.h"

#include <algorithm>

namespace hpmin::internal
{
  std::string Part::label() const
  {
    return name.empty() ? concat(number) : concat(number, " (", printable(name), ')');
  }

  std::string point_group_message(const Part &group)
  {
    return concat(
      "the group ", group.label(),
      " consists of points or edges. A load there has an infinite energy, and a support "
      "there holds nothing. Put it on a small group of faces, of the size that it truly "
      "has. A body whose loads balance needs no support.");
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

  Position CoarseMesh::normal(const Cell &cell, const unsigned f) const
  {
    const ReferenceCell &reference = reference_cell(shape);
    return stretched_normal(
      geometry(cell), reference.embedding(reference.faces[f])(centroid(reference.face(f).shape)),
      f);
  }

  std::optional<unsigned> CoarseMesh::face_id(const Cell &cell, const unsigned f) const
  {
    const VertexSet key = face(cell, f);
    if (const auto outer = boundary_ids.find(key); outer != boundary_ids.end())
      return outer->second;
    if (const auto inner = inner_faces.find(key); inner != inner_faces.end())
      return inner->second.id + (dot(normal(cell, f), inner->second.normal) < 0);
    return std::nullopt;
  }

  std::set<unsigned> CoarseMesh::materials_at(const std::set<unsigned> &face_ids) const
  {
    std::set<unsigned> ids;
    for (const Cell &cell : cells)
      for (unsigned f = 0; f < reference_cell(shape).faces.size(); ++f)
        if (const std::optional<unsigned> id = face_id(cell, f); id && face_ids.count(*id) > 0)
          ids.insert(cell.material);
    return ids;
  }

  std::vector<std::pair<unsigned, unsigned>> CoarseMesh::outline() const
  {
    std::vector<std::pair<unsigned, unsigned>> result;
    std::map<VertexSet, std::pair<unsigned, unsigned>> met_once;
    const auto material = [&](const unsigned c)
    {
      const auto origin = origins.find(cells[c].material);
      return origin == origins.end() ? cells[c].material : origin->second;
    };
    for (unsigned c = 0; c < cells.size(); ++c)
      for (unsigned f = 0; f < reference_cell(shape).faces.size(); ++f)
        if (const VertexSet key = face(cells[c], f); boundary_ids.count(key) > 0)
          result.emplace_back(c, f);
        else if (materials.size() > 1)
          if (const auto [other, is_new] = met_once.try_emplace(key, c, f); !is_new)
          {
            if (const unsigned its = material(other->second.first); its != material(c))
              result.push_back(its < material(c) ? other->second : std::pair(c, f));
            met_once.erase(other);
          }
    return result;
  }
} // namespace hpmin::internal
