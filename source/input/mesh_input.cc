#include "input/mesh_input.h"

#include "input/part_lists.h"
#include "mesh/curving.h"
#include "mesh/periodic.h"
#include "mesh/quadrics.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    std::vector<BoundaryFace> faces_of(const CoarseMesh &mesh, const std::set<unsigned> &ids)
    {
      const ReferenceCell &reference = reference_cell(mesh.shape);
      std::vector<BoundaryFace> faces;
      for (const CoarseMesh::Cell &cell : mesh.cells)
        for (unsigned f = 0; f < reference.faces.size(); ++f)
          if (const auto id = mesh.boundary_ids.find(mesh.face(cell, f));
              id != mesh.boundary_ids.end() && ids.count(id->second) > 0)
          {
            faces.push_back({{}, mesh.geometry(cell).trace(reference.faces[f])});
            for (const unsigned v : reference.face(f).vertices)
              faces.back().vertices.push_back(cell.vertices[v]);
          }
      return faces;
    }
  } // namespace

  void read_curved(const Parameters &parameters, Formulas &formulas, CoarseMesh &mesh)
  {
    const Located &list = parameters[Key::curved];
    if (list.text.empty() && mesh.shape == Shape::tetrahedron)
      follow_quadrics(mesh);
    if (list.text.empty() || list.text == "none")
      return;
    if (mesh.shape == Shape::interval)
      list.fail("a mesh of intervals has nothing to curve. Remove this setting.");

    // A group may have faces on the boundary and inside. A bare formula holds on the boundary.
    std::vector<Part> parts = mesh.boundaries;
    for (const Part &inner : mesh.interfaces)
      if (const auto same =
            std::find_if(parts.begin(), parts.end(),
                         [&](const Part &part) { return part.number == inner.number; });
          same != parts.end())
      {
        same->ids.insert(same->ids.end(), inner.ids.begin(), inner.ids.end());
        same->has_inner_faces = false;
      }
      else
        parts.push_back(inner);
    const auto entries = PartList{mesh, parts, "boundary part or interface"}.read(list);

    std::map<std::size_t, Surface> by_place;
    std::set<unsigned> watched;
    for (const auto *const ids : {&mesh.boundary_ids, &mesh.interface_ids})
      for (const auto &[face, id] : *ids)
        if (const auto entry = entries.find(id);
            entry != entries.end() && (entry->second.is_named || ids == &mesh.boundary_ids))
        {
          const Located &formula = entry->second.formula;
          Surface &surface = by_place[formula.offset];
          if (surface.faces.empty())
          {
            const Expression e = formulas.parse(formula, Scope::position);
            surface = {
              at_place(formula, [&] { return formulas.with_gradients({e}); }), {}, formula};
          }
          surface.faces.insert(face);
          if (ids == &mesh.boundary_ids && watched.insert(id).second)
            at_place(formula,
                     [&, id = id]
                     {
                       formulas.watch_tables(formulas.parse(formula, Scope::position),
                                             {Probe::Kind::boundary, {id}});
                     });
        }
    std::vector<Surface> surfaces;
    surfaces.reserve(by_place.size());
    for (auto &entry : by_place)
      surfaces.push_back(std::move(entry.second));
    curve(mesh, surfaces);
  }

  std::vector<PeriodicPair> read_periodic(const Parameters &parameters, const CoarseMesh &mesh)
  {
    std::vector<PeriodicPair> pairs;
    std::set<unsigned> used;
    const auto ids = [&](const Located &name)
    {
      std::set<unsigned> own = ids_of({PartList::boundaries(mesh).find(name)});
      for (const unsigned id : own)
        if (!used.insert(id).second)
          name.fail("this part is in a pair already. Give each part one twin.");
      return own;
    };
    for (const Located &item : parameters[Key::periodic].split(','))
    {
      if (item.text.empty())
        continue;
      const std::vector<Located> names = item.split(':');
      if (names.size() != 2)
        item.fail("a pair needs two parts. Write a list like left: right, bottom: top.");
      pairs.push_back({ids(names[0]), ids(names[1])});
      try
      {
        match_vertices(faces_of(mesh, pairs.back().first), faces_of(mesh, pairs.back().second));
      }
      catch (const InputError &error)
      {
        item.fail(error.what());
      }
    }
    return pairs;
  }
} // namespace hpmin::internal
