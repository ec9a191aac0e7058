// The constructor of Skeleton.

#include "space/skeleton_builder.h"

#include "base/threads.h"
#include "space/joints.h"
#include "space/sliding.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// The direction of the cell along which an entity's axis runs. On a simplex it is any.
    unsigned direction_of(const Entity &entity, const unsigned axis)
    {
      return (entity.vertices[0] ^ entity.vertices[1U << axis]) / 2;
    }

    /// One link for each pair of modes.
    std::vector<Skeleton::Link> merged(std::vector<Skeleton::Link> links)
    {
      const auto pair = [](const Skeleton::Link &link) { return std::pair(link.row, link.column); };
      std::stable_sort(links.begin(), links.end(),
                       [&](const Skeleton::Link &a, const Skeleton::Link &b)
                       { return pair(a) < pair(b); });
      std::vector<Skeleton::Link> sums;
      for (const Skeleton::Link &link : links)
        if (!sums.empty() && pair(sums.back()) == pair(link))
          sums.back().weight += link.weight;
        else
          sums.push_back(link);
      return sums;
    }
  } // namespace

  Skeleton::Builder::Builder(Skeleton &skeleton, const LocalMesh &mesh, const Model &model)
    : skeleton(skeleton), mesh(mesh), model(model),
      reference(reference_cell(mesh.cells.empty() ? Shape::point : mesh.cells[0].shape())),
      hosts(mesh.n_vertices), items(mesh.cells.size() * reference.interior())
  {
    for (unsigned c = 0; c < mesh.cells.size(); ++c)
      for (const HangingVertex &hanging : mesh.cells[c].hanging)
        hosts[hanging.vertex].push_back(c);
    index.reserve(std::size_t(4) * mesh.n_owned);
  }

  Skeleton::Builder::View Skeleton::Builder::own_view(const unsigned cell,
                                                      const unsigned entity) const
  {
    const Lineage *const lineage = mesh.cells[cell].lineage.get();
    return {cell, entity, lineage ? lineage->root->number : 0};
  }

  Skeleton::Builder::View Skeleton::Builder::far_view(const unsigned cell,
                                                      const unsigned face) const
  {
    const Lineage &lineage = *mesh.cells[cell].lineage;
    return {cell, reference.faces[face],
            lineage.root->across[lineage.face_of_root(face).value_or(0)]};
  }

  unsigned Skeleton::Builder::side_of(const View &view) const
  {
    const Lineage *const lineage = mesh.cells[view.cell].lineage.get();
    return lineage ? lineage->side(view.entity, view.viewer) : 0;
  }

  Skeleton::Builder::Item &Skeleton::Builder::item(const View &view)
  {
    const Cell &cell = mesh.cells[view.cell];
    if (cell.lineage && view.viewer != cell.lineage->root->number)
      if (const unsigned side = side_of(view); side != cell.side(view.entity))
        return far_items[{view.cell, view.entity, side}];
    return items[std::size_t(view.cell) * reference.interior() + view.entity];
  }

  std::vector<Skeleton::Builder::View> Skeleton::Builder::closure_of(const View &view) const
  {
    std::vector<View> views;
    for (unsigned e = 0; e <= view.entity; ++e)
      if (reference.entities[view.entity].contains(reference.entities[e]))
        views.push_back({view.cell, e, view.viewer});
    return views;
  }

  Demand Skeleton::Builder::demand_on(const Cell &cell, const Entity &entity) const
  {
    Demand result{cell.degrees(), mesh.family_of(cell)};
    for (unsigned f = 0; f < reference.faces.size(); ++f)
      if (const int part = cell.boundary[f];
          part > Cell::interior && reference.face(f).contains(entity))
        for (unsigned c = 0; c < model.n_components; ++c)
          if (part == Cell::patch_boundary || model.find(Term::dirichlet, part, c))
            result.fixed_by[c] = std::min(result.fixed_by[c], part < 0 ? Demand::kept : part);
    for (unsigned c = 0; c < model.n_components && model.has(Term::held_material); ++c)
      if (model.find(Term::held_material, cell.material, c))
        result.fixed_by[c] = std::min(result.fixed_by[c], Demand::by_material(cell.material));
    return result;
  }

  // A cell limits the degrees on the other bank of its joints too, so that it can hold the jump.
  void Skeleton::Builder::collect_entities()
  {
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const Cell &cell = mesh.cells[c];
      const bool is_mixed = cell.shape() == Shape::tetrahedron && cell.lags[0] > 0;
      const auto degrees = is_mixed ? mesh.entity_degrees(c) : std::array<unsigned, 15>();
      skeleton.sets.push_back(
        is_mixed ? skeleton.mixed_sets.emplace_back(std::make_unique<ModeSet>(degrees)).get()
                 : &mesh.modes_of(c));
      const auto ask = [&](const View &view, Demand demand)
      {
        if (is_mixed)
          demand.degrees.fill(degrees[view.entity]);
        impose(view, demand);
      };
      for (unsigned e = 0; e < reference.interior(); ++e)
        ask(own_view(c, e), demand_on(cell, reference.entities[e]));
      for (const unsigned f : cell.joint_faces())
      {
        joints.emplace_back(c, f);
        for (const View &view : closure_of(far_view(c, f)))
          ask(view, {cell.degrees(), mesh.family_of(cell)});
      }
    }
    for (const auto &[c, f] : joints)
    {
      skeleton.cells_of_joints.push_back(c);
      skeleton.sets.push_back(
        skeleton.mixed_sets.emplace_back(std::make_unique<ModeSet>(*skeleton.sets[c], f)).get());
    }
  }

  unsigned Skeleton::Builder::find_host(const View &view, std::array<Position, 4> &corners) const
  {
    const Cell &cell = mesh.cells[view.cell];
    const Entity &entity = reference.entities[view.entity];
    for (const unsigned v : entity.vertices)
      for (const unsigned host : hosts[cell.vertices[v]])
      {
        unsigned n = 0;
        for (const unsigned w : entity.vertices)
          if (const auto position = mesh.cells[host].locate(cell.vertices[w]))
            corners[n++] = *position;
        if (n == entity.vertices.size() &&
            side_of({view.cell, view.entity, own_view(host, 0).viewer}) == side_of(view))
          return host;
      }
    return none;
  }

  Skeleton::Builder::Item Skeleton::Builder::resolve(const View &view)
  {
    const Entity &entity = reference.entities[view.entity];
    std::array<Position, 4> corners{};
    const unsigned host = find_host(view, corners);
    if (host == none)
      return {share(view)};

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
    return {{view.cell, view.entity, none, 0}, &hanger};
  }

  Skeleton::Use Skeleton::Builder::share(const View &view)
  {
    const Cell &cell = mesh.cells[view.cell];
    const Entity &entity = reference.entities[view.entity];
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
    key.back() = side_of(view);

    const auto [entry, is_new] = index.try_emplace(key, skeleton.entities.size());
    if (is_new)
    {
      SharedEntity &added = skeleton.entities.emplace_back();
      added.key = key;
      added.shape = entity.shape;
      if (cell.lineage && WallsAt(cell, view.entity, key.back()).size() > 0)
        on_walls.push_back(view);
    }
    return {view.cell, view.entity, entry->second, orientation};
  }

  void Skeleton::Builder::impose(const View &view, const Demand &demand)
  {
    Item &own = item(view);
    if (own.use.entity == none && !own.hanger)
      own = resolve(view);
    const Entity &entity = reference.entities[view.entity];
    const unsigned n_axes = internal::dimension(entity.shape);
    if (!own.hanger)
    {
      Demand asked{{}, demand.family, demand.fixed_by};
      for (unsigned axis = 0; axis < n_axes; ++axis)
        asked.degrees[axis ^ own.use.orientation / 4] = demand.degrees[direction_of(entity, axis)];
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
      impose(own_view(hanger.host, part), passed);
  }

  void Skeleton::Builder::append_links(const Item &of, std::vector<Link> &links)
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

  std::vector<Skeleton::Link> Skeleton::Builder::hanging_links(const Item &of)
  {
    std::vector<Link> host_links, links;
    bool is_chain = false;
    for (const unsigned part : of.hanger->parts)
    {
      append_links(item(own_view(of.hanger->host, part)), host_links);
      is_chain |= item(own_view(of.hanger->host, part)).hanger != nullptr;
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

  std::vector<Skeleton::Link> Skeleton::Builder::joint_links(const unsigned cell,
                                                             const unsigned face)
  {
    const double sense = model.find(Term::interface, mesh.cells[cell].boundary[face]) ? 1 : -1;
    std::vector<Link> own, far;
    for (const View &view : closure_of(far_view(cell, face)))
      if (const Item &near = item(own_view(cell, view.entity)); &near != &item(view))
      {
        append_links(near, own);
        append_links(item(view), far);
      }
    for (Link &link : far)
      link.weight *= sense;
    for (const Link &link : own)
      far.push_back({link.row, link.column, -sense * link.weight});
    return far;
  }

  void Skeleton::Builder::link_modes()
  {
    skeleton.links.resize(mesh.n_owned);
    parallel_for(mesh.n_owned,
                 [&](const std::size_t c)
                 {
                   const Cell &cell = mesh.cells[c];
                   skeleton.links[c].reserve(n_skeleton_modes(cell.shape(), cell.degree()));
                   for (unsigned e = 0; e < reference.interior(); ++e)
                     append_links(items[c * reference.interior() + e], skeleton.links[c]);
                 });
    for (const auto &[c, f] : joints)
      skeleton.links.push_back(joint_links(c, f));
    for (std::size_t i = 0; i < std::size_t(mesh.n_owned) * reference.interior(); ++i)
      if (!items[i].hanger)
        skeleton.uses.push_back(items[i].use);
  }

  void Skeleton::Builder::couple_unknowns()
  {
    const unsigned n_components = skeleton.n_components;
    constexpr unsigned follower = none - 1;
    std::vector<unsigned> unknown_of; // [shared mode][component]
    for (const SharedEntity &entity : skeleton.entities)
    {
      std::uint64_t global = entity.first_unknown;
      for (unsigned i = 0; i < entity.n_modes() * n_components; ++i)
      {
        const int state = entity.fixed_by[i % n_components];
        unknown_of.push_back(state == Demand::free      ? skeleton.n_unknowns()
                             : state == Demand::follows ? follower
                                                        : none);
        if (state == Demand::free)
          skeleton.global_unknowns.push_back(global++);
      }
    }

    std::vector<unsigned> column_of(skeleton.n_unknowns(), none);
    skeleton.couplings.resize(skeleton.links.size());
    for (unsigned cell = 0; cell < skeleton.links.size(); ++cell)
    {
      Coupling &coupling = skeleton.couplings[cell];
      coupling.links.reserve(skeleton.links[cell].size() * n_components);
      coupling.unknowns.reserve(coupling.links.capacity());
      const auto couple = [&](const unsigned row, const unsigned unknown, const double weight)
      {
        if (unknown == none)
          return;
        if (column_of[unknown] == none)
        {
          column_of[unknown] = coupling.unknowns.size();
          coupling.unknowns.push_back(unknown);
        }
        coupling.links.push_back({row, column_of[unknown], weight});
      };
      const std::vector<unsigned> &places = skeleton.modes_of(cell).skeleton_place;
      for (const Link &link : skeleton.links[cell])
        for (unsigned c = 0; c < n_components; ++c)
        {
          const unsigned row = places[link.row] * n_components + c,
                         shared = link.column * n_components + c;
          if (unknown_of[shared] != follower)
            couple(row, unknown_of[shared], link.weight);
          else
            for (const auto &[other, weight] : skeleton.followers.at(shared))
              couple(row, unknown_of[other], weight * link.weight);
        }
      for (const unsigned unknown : coupling.unknowns)
        column_of[unknown] = none;
    }
  }

  Skeleton::Skeleton(const LocalMesh &mesh, const Model &model, const Communicator &communicator,
                     const std::vector<Pin> &pins)
    : n_components(model.n_components), communicator(communicator), first_mode{0}
  {
    Builder builder(*this, mesh, model);
    builder.collect_entities();
    for (const Pin &pin : pins)
      for (SharedEntity &entity : entities)
        if (entity.shape == Shape::point && entity.key[0] == pin.global_vertex &&
            entity.key.back() == pin.side)
          entity.fixed_by[pin.component] = Demand::kept;
    directory.emplace(entities, mesh, n_components, communicator);
    if (model.has(Term::sliding))
    {
      builder.choose_followers();
      directory.emplace(entities, mesh, n_components, communicator);
    }
    for (const SharedEntity &entity : entities)
      first_mode.push_back(first_mode.back() + entity.n_modes());
    builder.link_modes();
    builder.relate_followers();
    builder.couple_unknowns();

    double n_modes = 0;
    for (const SharedEntity &entity : owned_entities())
      n_modes += entity.n_modes();
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      n_modes += double(mesh.modes_of(c).interior.size());
    n_dofs = std::uint64_t(communicator.sum(n_modes)) * n_components;
  }
} // namespace hpmin::internal
