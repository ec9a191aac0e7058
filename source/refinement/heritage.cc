#include "refinement/heritage.h"

#include "refinement/address.h"
#include "space/walls.h"

#include <boost/pending/disjoint_sets.hpp>

namespace hpmin::internal
{
  namespace
  {
    Lineage followed(Lineage lineage, const Shape shape, const std::string_view steps)
    {
      for (const char step : steps)
        lineage = lineage.part(step_embedding(shape, step));
      return lineage;
    }
  } // namespace

  Position middle_of(const Polynomial &geometry, const unsigned face)
  {
    Polynomial flat = geometry.trace(reference_cell(geometry.shape).faces[face]);
    flat.set_degree(1);
    return centre(flat);
  }

  std::vector<InnerId> inner_ids_of(const CoarseMesh &mesh)
  {
    std::vector<InnerId> ids;
    for (unsigned c = 0; c < mesh.cells.size() && !mesh.inner_faces.empty(); ++c)
      for (unsigned f = 0; f < reference_cell(mesh.shape).faces.size(); ++f)
        if (const unsigned id = mesh.face_id(mesh.cells[c], f).value_or(0); is_inner(id))
          ids.push_back({coarse_address(c), f, middle_of(mesh.geometry(mesh.cells[c]), f), id});
    return ids;
  }

  std::shared_ptr<const InnerParts> inner_parts_of(const CoarseMesh &mesh)
  {
    std::map<VertexSet, std::pair<unsigned, unsigned>> met_once; // a cell, and the id of its bank
    std::map<std::array<unsigned, 2>, unsigned> by_cells;
    for (const InnerId &inner : inner_ids_of(mesh))
    {
      const unsigned cell = coarse_number(inner.address);
      if (const auto [other, is_new] =
            met_once.try_emplace(mesh.face(mesh.cells[cell], inner.face), cell, inner.id);
          !is_new)
      {
        by_cells[{cell, other->second.first}] = inner.id;
        by_cells[{other->second.first, cell}] = other->second.second;
      }
    }
    if (by_cells.empty())
      return nullptr;
    return std::make_shared<InnerParts>(
      [by_cells = std::move(by_cells)](const InnerFaceView &view)
      {
        const auto entry = by_cells.find(view.coarse_cells);
        return entry == by_cells.end() ? std::nullopt : std::optional(entry->second);
      });
  }

  class Heritage::Builder
  {
  public:
    Builder(Heritage &heritage, const std::vector<Cell> &roots, const Model &model)
      : heritage(heritage), roots(roots), model(model), shape(roots.at(0).shape()),
        reference(reference_cell(shape))
    {
      for (unsigned r = 0; r < roots.size(); ++r)
        for (unsigned v = 0; v < reference.vertices.size(); ++v)
          roots_at[roots[r].vertices[v]].push_back(r);
    }

    Root &root(const unsigned r)
    {
      const auto [entry, is_new] = heritage.entries.try_emplace(roots[r].address);
      if (is_new)
        entry->second = {std::make_shared<Root>(Root{r, {}, {}}), roots[r].boundary};
      return *entry->second.root;
    }

    void add_joint(const unsigned r, const unsigned f)
    {
      for (const Use &use : users_of({r, reference.faces[f]}))
        root(r).across[f] = use.root != r ? use.root : root(r).across[f];
      for (unsigned e = 0; e < reference.interior(); ++e)
        if (reference.face(f).contains(reference.entities[e]) &&
            root(r).places.count(faces_at(shape, reference.entities[e])) == 0)
          divide(users_of({r, e}));
    }

    /// All joints must have been added.
    void add_wall(const PlacedWall &placed)
    {
      const auto wall = std::make_shared<const Wall>(placed.wall);
      const Entity &face = reference.face(placed.face);
      std::map<unsigned, unsigned> corner_of; // by vertex
      for (unsigned k = 0; k < face.vertices.size(); ++k)
        corner_of[roots[placed.root].vertices[face.vertices[k]]] = k;

      for (unsigned e = 0; e < reference.interior(); ++e)
      {
        if (!face.contains(reference.entities[e]))
          continue;
        const auto &sides = place_of({placed.root, e}).sides;
        const unsigned side = sides ? sides->at(placed.root) : 0;
        const std::set<unsigned> vertices = vertices_of({placed.root, e});
        bool is_new = true;
        for (const unsigned vertex : vertices)
          is_new &=
            sheets.insert({vertices, side, vertex, placed.sheets[corner_of[vertex]]}).second;
        for (const Use &use : is_new ? users_of({placed.root, e}) : std::vector<Use>())
        {
          Polynomial to_wall(shape, 1, 3);
          for (const unsigned v : reference.entities[use.entity].vertices)
            std::copy_n(
              reference_cell(face.shape).vertices[corner_of[roots[use.root].vertices[v]]].begin(),
              3, &to_wall(v, 0));
          place_of(use).guides.push_back({wall, std::move(to_wall), side});
        }
      }
    }

  private:
    struct Use
    {
      unsigned root, entity;
    };

    Root::Place &place_of(const Use &use)
    {
      return root(use.root).places[faces_at(shape, reference.entities[use.entity])];
    }

    std::set<unsigned> vertices_of(const Use &use) const
    {
      std::set<unsigned> vertices;
      for (const unsigned v : reference.entities[use.entity].vertices)
        vertices.insert(roots[use.root].vertices[v]);
      return vertices;
    }

    std::vector<Use> users_of(const Use &own) const
    {
      const std::set<unsigned> vertices = vertices_of(own);
      std::vector<Use> users;
      for (const unsigned r : roots_at.at(*vertices.begin()))
      {
        unsigned bits = 0;
        for (unsigned v = 0; v < reference.vertices.size(); ++v)
          bits |= unsigned(vertices.count(roots[r].vertices[v])) << v;
        for (unsigned e = 0; e < reference.interior(); ++e)
          if (reference.entities[e].vertex_set == bits &&
              reference.entities[e].vertices.size() == vertices.size())
            users.push_back({r, e});
      }
      return users;
    }

    /// Two roots at an entity are on one side if faces without a joint lead from one to the other.
    /// So where a joint ends inside a body, there is only one.
    void divide(const std::vector<Use> &users)
    {
      boost::disjoint_sets_with_storage<> sets(users.size());
      std::map<std::set<unsigned>, unsigned> first_at; // by face
      for (unsigned i = 0; i < users.size(); ++i)
        for (unsigned f = 0; f < reference.faces.size(); ++f)
          if (reference.face(f).contains(reference.entities[users[i].entity]) &&
              !model.jumps_at(roots[users[i].root].boundary[f]))
            sets.union_set(first_at.try_emplace(vertices_of({users[i].root, reference.faces[f]}), i)
                             .first->second,
                           i);
      std::map<unsigned, unsigned> numbers;
      const auto sides = std::make_shared<std::map<unsigned, unsigned>>();
      for (unsigned i = 0; i < users.size(); ++i)
        (*sides)[users[i].root] =
          numbers.try_emplace(sets.find_set(i), numbers.size()).first->second;
      for (const Use &use : users)
        place_of(use).sides = numbers.size() > 1 ? sides : nullptr;
    }

    Heritage &heritage;
    const std::vector<Cell> &roots;
    const Model &model;
    const Shape shape;
    const ReferenceCell &reference;
    std::unordered_map<unsigned, std::vector<unsigned>> roots_at; ///< by vertex

    /// By entity, side and vertex, those that have a wall already. One serves for each.
    std::set<std::tuple<std::set<unsigned>, unsigned, unsigned, unsigned>> sheets;
  };

  Heritage::Heritage(const std::vector<Cell> &roots, const Model &model)
    : has_joints(model.has(Term::interface)), address_length(roots.at(0).address.size())
  {
    Builder builder(*this, roots, model);
    for (unsigned r = 0; r < roots.size(); ++r)
      for (unsigned f = 0; f < roots[r].boundary.size(); ++f)
        if (model.jumps_at(roots[r].boundary[f]))
          builder.add_joint(r, f);
        else if (roots[r].has_inner_id(f))
          builder.root(r);
    for (const PlacedWall &wall : find_walls(roots, model))
      builder.add_wall(wall);
  }

  void Heritage::hand_down_to(Cell &cell) const
  {
    const auto entry = entries.find(cell.address.substr(0, address_length));
    cell.lineage = nullptr;
    if (entry == entries.end())
      return;
    const Lineage lineage = followed({entry->second.root, cell.shape()}, cell.shape(),
                                     std::string_view(cell.address).substr(address_length));
    for (unsigned f = 0; f < reference_cell(cell.shape()).faces.size(); ++f)
      if (const std::optional<unsigned> face = lineage.face_of_root(f);
          face && entry->second.ids[*face] >= int(first_inner_id))
        cell.boundary[f] = entry->second.ids[*face];
    if (lineage.matters())
      cell.lineage = std::make_shared<Lineage>(lineage);
  }

  std::optional<unsigned> face_of_ancestor(const InnerId &face, const Shape shape,
                                           const std::size_t length)
  {
    return followed({nullptr, shape}, shape, std::string_view(face.address).substr(length))
      .face_of_root(face.face);
  }
} // namespace hpmin::internal
