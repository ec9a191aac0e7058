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
      : skeleton(skeleton), mesh(mesh), model(model),
        reference(reference_cell(mesh.cells.empty() ? Shape::point : mesh.cells[0].shape())),
        hosts(mesh.n_vertices), items(mesh.cells.size() * reference.interior())
    {
      for (unsigned c = 0; c < mesh.cells.size(); ++c)
        for (const HangingVertex &hanging : mesh.cells[c].hanging)
          hosts[hanging.vertex].push_back(c);
      index.reserve(std::size_t(4) * mesh.n_owned);
    }

    /// Finds the entities that the owned cells depend on, with the degrees and parts seen here.
    void collect_entities()
    {
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Cell &cell = mesh.cells[c];
        const bool is_mixed = cell.shape() == Shape::tetrahedron && cell.lags[0] > 0;
        const auto degrees = is_mixed ? mesh.entity_degrees(c) : std::array<unsigned, 15>();
        skeleton.sets.push_back(
          is_mixed ? skeleton.mixed_sets.emplace_back(std::make_unique<ModeSet>(degrees)).get()
                   : &mesh.modes_of(c));
        for (unsigned e = 0; e < reference.interior(); ++e)
        {
          Demand demand = demand_on(cell, reference.entities[e]);
          if (is_mixed)
            demand.degrees.fill(degrees[e]);
          impose(c, e, demand);
        }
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
                     for (unsigned e = 0; e < reference.interior(); ++e)
                       append_links(item(c, e), skeleton.links[c]);
                   });
      for (std::size_t i = 0; i < std::size_t(mesh.n_owned) * reference.interior(); ++i)
        if (!items[i].hanger)
          skeleton.uses.push_back(items[i].use);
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
          const bool is_free = entity.fixed_by[i % n_components] == Demand::free;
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
        const std::vector<unsigned> &places = skeleton.modes_of(cell).skeleton_place;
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

    /// How an entity hangs on a coarser cell, its host. The host's entities may hang in turn.
    struct Hanger
    {
      unsigned host = none;
      Embedding embedding; ///< of the entity into the host

      /// The smallest entity of the host that holds it comes last, after those in its closure.
      boost::container::static_vector<unsigned, 9> parts;

      std::optional<Demand> passed; ///< all that was handed on to the parts
      Lazy<std::vector<Link>> links;
    };

    /// An entity of a cell. Once it is resolved, it is shared or it hangs.
    struct Item
    {
      Use use{0, 0, none, 0};
      Hanger *hanger = nullptr;
    };

    Item &item(const std::size_t c, const unsigned e)
    {
      return items[c * reference.interior() + e];
    }

    /// The direction of the cell along which an entity's axis runs. On a simplex it is any.
    static unsigned direction_of(const Entity &entity, const unsigned axis)
    {
      return (entity.vertices[0] ^ entity.vertices[1U << axis]) / 2;
    }

    Demand demand_on(const Cell &cell, const Entity &entity) const
    {
      Demand result{cell.degrees(), mesh.family_of(cell)};
      for (unsigned f = 0; f < reference.faces.size(); ++f)
        if (const int part = cell.boundary[f];
            part > Cell::interior && reference.face(f).contains(entity))
          for (unsigned c = 0; c < model.n_components; ++c)
            if (part == Cell::patch_boundary || model.find(Term::dirichlet, part, c))
              result.fixed_by[c] = std::min(result.fixed_by[c], part);
      return result;
    }

    /// A coarser cell on whose boundary an entity hangs, and where its vertices lie in it.
    unsigned find_host(const Cell &cell, const Entity &entity,
                       std::array<Position, 4> &corners) const
    {
      for (const unsigned v : entity.vertices)
        for (const unsigned host : hosts[cell.vertices[v]])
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

    Item resolve(const unsigned c, const unsigned e)
    {
      const Entity &entity = reference.entities[e];
      std::array<Position, 4> corners{};
      const unsigned host = find_host(mesh.cells[c], entity, corners);
      if (host == none)
        return {share(c, e)};

      Hanger &hanger = hangers.emplace_back();
      hanger.host = host;
      hanger.embedding = Embedding::through(entity.shape, corners.data());
      unsigned vertex_set = ~0U;
      for (unsigned f = 0; f < reference.faces.size(); ++f)
        if (std::all_of(corners.begin(), corners.begin() + long(entity.vertices.size()),
                        [&](const Position &x) { return reference.on_face(x, f); }))
          vertex_set &= reference.face(f).vertex_set;
      for (unsigned part = 0; part < reference.interior(); ++part)
        if ((reference.entities[part].vertex_set & ~vertex_set) == 0)
          hanger.parts.push_back(part);
      return {{c, e, none, 0}, &hanger};
    }

    /// Takes a demand on an entity of a cell to the shared entities that it depends on.
    void impose(const unsigned c, const unsigned e, const Demand &demand)
    {
      Item &own = item(c, e);
      if (own.use.entity == none && !own.hanger)
        own = resolve(c, e);
      const Entity &entity = reference.entities[e];
      const unsigned n_axes = internal::dimension(entity.shape);
      if (!own.hanger)
      {
        Demand asked{{}, demand.family, demand.fixed_by};
        for (unsigned axis = 0; axis < n_axes; ++axis)
          asked.degrees[axis ^ own.use.orientation / 4] =
            demand.degrees[direction_of(entity, axis)];
        return void(skeleton.entities[own.use.entity].merge(asked));
      }

      // An entity limits the degrees along it. A Dirichlet part holds only an edge that it runs on.
      Hanger &hanger = *own.hanger;
      Demand passed;
      passed.family = demand.family;
      for (unsigned axis = 0; axis < n_axes; ++axis)
        for (unsigned d = 0; d < reference.dim; ++d)
          if (hanger.embedding.axes[axis][d] != 0)
            passed.degrees[d] = demand.degrees[direction_of(entity, axis)];
      if (reference.entities[hanger.parts.back()].shape == entity.shape)
        passed.fixed_by = demand.fixed_by;
      if (!hanger.passed)
        hanger.passed = passed;
      else if (!hanger.passed->merge(passed))
        return;
      for (const unsigned part : hanger.parts)
        impose(hanger.host, part, passed);
    }

    Use share(const unsigned c, const unsigned e)
    {
      const Cell &cell = mesh.cells[c];
      const Entity &entity = reference.entities[e];
      const unsigned n = entity.vertices.size();
      SharedEntity::Key key;
      key.fill(-1);
      for (unsigned v = 0; v < n; ++v)
        key[v] = mesh.global_vertex(cell.vertices[entity.vertices[v]]);

      // Shared modes start from the lowest vertex, and run first towards its lower neighbour.
      // Tetrahedra all see an entity in one way, and need no such rule.
      const unsigned origin = cell.shape() == Shape::tetrahedron
                                ? 0
                                : std::min_element(key.begin(), key.end()) - key.begin();
      const unsigned orientation = origin + (n == 4 && key[origin ^ 1] > key[origin ^ 2] ? 4 : 0);
      std::sort(key.begin(), key.end());

      const auto [entry, is_new] = index.try_emplace(key, skeleton.entities.size());
      if (is_new)
      {
        SharedEntity &added = skeleton.entities.emplace_back();
        added.key = key;
        added.shape = entity.shape;
      }
      return {c, e, entry->second, orientation};
    }

    void append_links(const Item &of, std::vector<Link> &links)
    {
      if (of.hanger)
      {
        const std::vector<Link> &own = of.hanger->links.get([&] { return hanging_links(of); });
        links.insert(links.end(), own.begin(), own.end());
        return;
      }
      skeleton.for_each_mode(of.use, mesh.cells[of.use.cell].shape(),
                             [&](const unsigned mode, const unsigned shared, const double sign) {
                               links.push_back({mode, shared, sign});
                             });
    }

    std::vector<Link> hanging_links(const Item &of)
    {
      std::vector<Link> host_links, links;
      bool is_chain = false;
      for (const unsigned part : of.hanger->parts)
      {
        append_links(item(of.hanger->host, part), host_links);
        is_chain |= item(of.hanger->host, part).hanger != nullptr;
      }

      // Each direction of the host either follows a direction of the entity, or is constant on it.
      const Embedding &embedding = of.hanger->embedding;
      const Shape shape = mesh.cells[of.use.cell].shape();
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
      const Shape entity_shape = reference.entities[of.use.local_entity].shape;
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
            links.push_back({cell_basis.own_modes[of.use.local_entity][m], link.column, weight});
        }
      }
      return is_chain ? merged(std::move(links)) : links;
    }

    /// One link for each pair of modes.
    static std::vector<Link> merged(std::vector<Link> links)
    {
      const auto pair = [](const Link &link) { return std::pair(link.row, link.column); };
      std::stable_sort(links.begin(), links.end(),
                       [&](const Link &a, const Link &b) { return pair(a) < pair(b); });
      std::vector<Link> sums;
      for (const Link &link : links)
        if (!sums.empty() && pair(sums.back()) == pair(link))
          sums.back().weight += link.weight;
        else
          sums.push_back(link);
      return sums;
    }

    Skeleton &skeleton;
    const LocalMesh &mesh;
    const Model &model;
    const ReferenceCell &reference;
    std::vector<std::vector<unsigned>> hosts; ///< by vertex, the cells on which it hangs
    std::unordered_map<SharedEntity::Key, unsigned, SharedEntity::KeyHash> index;
    std::vector<Item> items; ///< [cell][entity]
    std::deque<Hanger> hangers;
  };

  Skeleton::Skeleton(const LocalMesh &mesh, const Model &model, const Communicator &communicator,
                     const std::vector<Pin> &pins)
    : n_components(model.n_components), communicator(communicator), first_mode{0}
  {
    Builder builder(*this, mesh, model);
    builder.collect_entities();
    for (const Pin &pin : pins)
      for (SharedEntity &entity : entities)
        if (entity.shape == Shape::point && entity.key[0] == pin.global_vertex)
          entity.fixed_by[pin.component] = Cell::patch_boundary;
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
