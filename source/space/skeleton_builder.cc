// The constructor of Skeleton.

#include "space/skeleton.h"

#include "base/threads.h"

#include <boost/container/static_vector.hpp>

#include <algorithm>
#include <deque>
#include <unordered_map>

namespace hpmin::internal
{
  class Skeleton::Builder
  {
  public:
    Builder(Skeleton &skeleton, const LocalMesh &mesh, const Model &model)
      : skeleton(skeleton), mesh(mesh), model(model), hosts(mesh.n_vertices, none)
    {
      for (unsigned c = 0; c < mesh.cells.size(); ++c)
        for (const HangingVertex &hanging : mesh.cells[c].hanging)
          hosts[hanging.vertex] = c;
      index.reserve(std::size_t(4) * mesh.n_owned);
    }

    /// Finds the entities that the owned cells depend on, with the degree and parts seen here.
    void collect_entities()
    {
      first_item.reserve(mesh.n_owned);
      if (!mesh.cells.empty())
        known_uses.resize(mesh.cells.size() * reference_cell(mesh.cells[0].shape()).interior(),
                          {0, 0, none, 0});
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Cell &cell = mesh.cells[c];
        const ReferenceCell &reference = reference_cell(cell.shape());
        first_item.push_back(items.size());
        items.resize(items.size() + reference.interior());
        for (unsigned e = 0; e < reference.interior(); ++e)
          resolve(first_item.back() + e, c, e, demands(cell, reference.entities[e]));
      }
    }

    /// Needs the final degrees of the entities.
    void link_modes()
    {
      skeleton.links.resize(mesh.n_owned);
      parallel_for(mesh.n_owned,
                   [&](const std::size_t c)
                   {
                     const Cell &cell = mesh.cells[c];
                     skeleton.links[c].reserve(n_skeleton_modes(cell.shape(), cell.degree()));
                     for (unsigned e = 0; e < reference_cell(cell.shape()).interior(); ++e)
                       append_links(items[first_item[c] + e], skeleton.links[c]);
                   });
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        for (unsigned e = 0; e < reference_cell(mesh.cells[c].shape()).interior(); ++e)
          if (const Use &use = items[first_item[c] + e].use; use.entity != none)
            skeleton.uses.push_back(use);
    }

    void couple_unknowns()
    {
      const unsigned n_components = skeleton.n_components;
      std::vector<unsigned> unknown_of; // [shared mode][component]
      for (const SharedEntity &entity : skeleton.entities)
      {
        std::uint64_t global = entity.first_unknown;
        for (unsigned i = 0; i < entity.n_modes() * n_components; ++i)
        {
          const bool is_free = entity.fixed_by[i % n_components] == SharedEntity::free;
          unknown_of.push_back(is_free ? skeleton.n_unknowns() : none);
          if (is_free)
            skeleton.global_unknowns.push_back(global++);
        }
      }

      std::vector<unsigned> column_of(skeleton.n_unknowns(), none);
      skeleton.couplings.resize(mesh.n_owned);
      for (unsigned cell = 0; cell < mesh.n_owned; ++cell)
      {
        auto &[unknowns, links] = skeleton.couplings[cell];
        links.reserve(skeleton.links[cell].size() * n_components);
        unknowns.reserve(links.capacity());
        const std::vector<unsigned> &places = mesh.modes_of(cell).skeleton_place;
        for (const Link &link : skeleton.links[cell])
          for (unsigned c = 0; c < n_components; ++c)
            if (const unsigned unknown = unknown_of[link.column * n_components + c];
                unknown != none)
            {
              if (column_of[unknown] == none)
              {
                column_of[unknown] = unknowns.size();
                unknowns.push_back(unknown);
              }
              links.push_back(
                {places[link.row] * n_components + c, column_of[unknown], link.weight});
            }
        for (const unsigned unknown : unknowns)
          column_of[unknown] = none;
      }
    }

  private:
    static constexpr unsigned none = -1;

    /// An entity of a cell. It is shared, or else it hangs on the closure of a coarser cell's
    /// entity, whose parts are further items.
    struct Item
    {
      Use use;
      unsigned first_part = 0, n_parts = 0;
      unsigned embedding = 0; ///< of the entity into the coarser cell
    };

    /// What a cell asks of one of its entities.
    SharedEntity demands(const Cell &cell, const Entity &entity) const
    {
      const ReferenceCell &reference = reference_cell(cell.shape());
      SharedEntity result;
      result.degree = cell.degree();
      for (unsigned f = 0; f < reference.faces.size(); ++f)
        if (const int part = cell.boundary[f];
            part != Cell::interior && reference.face(f).contains(entity))
          for (unsigned c = 0; c < model.n_components; ++c)
            if (part == Cell::patch_boundary || model.dirichlet[c](part))
              result.fixed_by[c] = std::min(result.fixed_by[c], part);
      return result;
    }

    /// The coarser cell on whose boundary an entity hangs, and where its vertices lie in it.
    unsigned find_host(const Cell &cell, const Entity &entity,
                       std::array<Position, 4> &corners) const
    {
      for (const unsigned v : entity.vertices)
        if (const unsigned host = hosts[cell.vertices[v]]; host != none)
        {
          unsigned n = 0;
          for (const unsigned w : entity.vertices)
            if (const auto position = mesh.cells[host].locate(cell.vertices[w]))
              corners[n++] = *position;
          if (n == entity.vertices.size())
            return host;
        }
      return none;
    }

    void resolve(const unsigned item, const unsigned c, const unsigned e,
                 const SharedEntity &demand)
    {
      const Cell &cell = mesh.cells[c];
      const ReferenceCell &reference = reference_cell(cell.shape());
      const Entity &entity = reference.entities[e];
      std::array<Position, 4> corners{};
      Use &use = known_uses[c * reference.interior() + e];
      const unsigned host = use.entity == none ? find_host(cell, entity, corners) : none;
      if (host == none)
      {
        if (use.entity == none)
          use = share(c, e);
        items[item].use = use;
        skeleton.entities[use.entity].merge(demand);
        return;
      }

      // The smallest entity of the host that holds all corners, and the entities in its closure.
      unsigned vertex_set = ~0U;
      for (unsigned f = 0; f < reference.faces.size(); ++f)
        if (std::all_of(corners.begin(), corners.begin() + long(entity.vertices.size()),
                        [&](const Position &x) { return reference.on_face(x, f); }))
          vertex_set &= reference.face(f).vertex_set;
      boost::container::static_vector<unsigned, 9> parts;
      for (unsigned part = 0; part < reference.interior(); ++part)
        if ((reference.entities[part].vertex_set & ~vertex_set) == 0)
          parts.push_back(part);

      const unsigned first_part = items.size();
      items[item] = {
        {c, e, none, 0}, first_part, unsigned(parts.size()), unsigned(embeddings.size())};
      embeddings.push_back(Embedding::through(entity.shape, corners.data()));
      items.resize(first_part + parts.size());

      // A vertex limits no degree, and a Dirichlet part holds only an edge that it runs along.
      SharedEntity passed = entity.shape == Shape::point ? SharedEntity() : demand;
      if (reference.entities[parts.back()].shape != entity.shape)
        passed.fixed_by = SharedEntity().fixed_by;
      for (unsigned i = 0; i < parts.size(); ++i)
        resolve(first_part + i, host, parts[i], passed);
    }

    Use share(const unsigned c, const unsigned e)
    {
      const Cell &cell = mesh.cells[c];
      const Entity &entity = reference_cell(cell.shape()).entities[e];
      const unsigned n = entity.vertices.size();
      SharedEntity::Key key;
      key.fill(-1);
      for (unsigned v = 0; v < n; ++v)
        key[v] = mesh.global_vertex(cell.vertices[entity.vertices[v]]);

      // Shared modes start from the lowest vertex, and run first towards its lower neighbour.
      const unsigned origin = std::min_element(key.begin(), key.end()) - key.begin();
      const unsigned orientation = origin + (n == 4 && key[origin ^ 1] > key[origin ^ 2] ? 4 : 0);
      std::sort(key.begin(), key.end());

      const auto [entry, is_new] = index.try_emplace(key, skeleton.entities.size());
      if (is_new)
      {
        SharedEntity &added = skeleton.entities.emplace_back();
        added.key = key;
        added.shape = entity.shape;
        added.family = mesh.family;
      }
      return {c, e, entry->second, orientation};
    }

    void append_links(const Item &item, std::vector<Link> &links) const
    {
      const Shape shape = mesh.cells[item.use.cell].shape();
      if (item.use.entity != none)
        return skeleton.for_each_mode(
          item.use, shape,
          [&](const unsigned mode, const unsigned shared, const double sign) {
            links.push_back({mode, shared, sign});
          });

      std::vector<Link> host_links;
      for (unsigned i = 0; i < item.n_parts; ++i)
        append_links(items[item.first_part + i], host_links);

      // Each direction of the host either follows a direction of the entity, or is constant on it.
      const Embedding &embedding = embeddings[item.embedding];
      const unsigned dim = internal::dimension(shape);
      std::array<const LineMatrix *, 3> lines{};
      std::array<unsigned, 3> followed{2, 2, 2};
      for (unsigned d = 0; d < dim; ++d)
      {
        for (unsigned axis = 0; axis < 2; ++axis)
          if (embedding.axes[axis][d] != 0)
            followed[d] = axis;
        lines[d] = &line_restriction(embedding.origin[d],
                                     embedding.origin[d] + embedding.axes[followed[d]][d]);
      }

      const Basis &cell_basis = basis(shape);
      const Shape entity_shape = reference_cell(shape).entities[item.use.local_entity].shape;
      const Basis &own = basis(entity_shape);
      for (const Link &link : host_links)
      {
        const Mode &host_mode = cell_basis.modes[link.row];
        for (unsigned m = 0; m < n_interior_modes(entity_shape, host_mode.degree); ++m)
        {
          const Mode &mode = own.modes[own.own_modes.back()[m]];
          double weight = link.weight;
          for (unsigned d = 0; d < dim; ++d)
            weight *= (*lines[d])(mode.index[followed[d]], host_mode.index[d]);
          if (weight != 0)
            links.push_back({cell_basis.own_modes[item.use.local_entity][m], link.column, weight});
        }
      }
    }

    Skeleton &skeleton;
    const LocalMesh &mesh;
    const Model &model;
    std::vector<unsigned> hosts; ///< by vertex, a cell on which it hangs
    std::unordered_map<SharedEntity::Key, unsigned, SharedEntity::KeyHash> index;
    std::vector<Use> known_uses; ///< by cell and entity, once it is found not to hang
    std::deque<Item> items;
    std::vector<unsigned> first_item; ///< by owned cell
    std::vector<Embedding> embeddings;
  };

  Skeleton::Skeleton(const LocalMesh &mesh, const Model &model, const Communicator &communicator)
    : n_components(model.n_components), communicator(communicator), first_mode{0}
  {
    Builder builder(*this, mesh, model);
    builder.collect_entities();
    directory.emplace(entities, mesh, n_components, communicator);
    for (const SharedEntity &entity : entities)
      first_mode.push_back(first_mode.back() + entity.n_modes());
    builder.link_modes();
    builder.couple_unknowns();

    double n_modes = 0;
    for (const SharedEntity &entity : owned_entities())
      n_modes += entity.n_modes();
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      n_modes += double(mesh.modes_of(c).interior.size());
    n_dofs = std::uint64_t(communicator.sum(n_modes)) * n_components;
  }
} // namespace hpmin::internal
