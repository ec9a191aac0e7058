#include "input/mesh_input.h"

#include "input/part_lists.h"
#include "mesh/curving.h"
#include "mesh/face_groups.h"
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

    FaceGroups::Condition condition_of(const Located &text, const unsigned dim, Formulas &formulas)
    {
      const Field field = formulas.field(formulas.parse(text, Scope::position));
      return [field, dim](const std::vector<Position> &points)
      {
        Doubles x, values(points.size());
        for (unsigned d = 0; d < dim; ++d)
          for (const Position &point : points)
            x.push_back(point[d]);
        field.evaluate(points.size(), x.data(), values.data());
        std::vector<bool> holds;
        for (const double value : values)
          holds.push_back(std::abs(value) > 0);
        return holds;
      };
    }

    void check_part_name(const Located &name, const RawMesh &raw)
    {
      if (unquoted(name.text).empty() || to_number(name.text))
        name.fail("a part needs a name that is no number. Write a list like inlet: x < 1e-6.");
      for (const auto &[key, other] : raw.names)
        if (key.first + 1 >= raw.dim() && other == unquoted(name.text))
          name.fail("the mesh has a part of this name already. Choose another.");
    }
  } // namespace

  void read_parts(const Parameters &parameters, Formulas &formulas, RawMesh &raw)
  {
    std::optional<FaceGroups> groups;
    for (const Located &item : parameters[Key::parts].split(','))
    {
      if (item.text.empty())
        continue;
      const std::size_t colon = item.text.rfind(':');
      if (colon == std::string::npos)
        item.fail("a part needs a name and a condition. Write a list like inlet: x < 1e-6.");
      const Located name = item.part(0, colon), rest = item.part(colon + 1);
      check_part_name(name, raw);
      const bool is_inside = folded(rest.text).substr(0, 6) == "inner " &&
                             formulas.vocabulary(Scope::position).names.count("inner") == 0;
      const Located text = rest.part(is_inside ? 5 : 0);
      if (!formulas.is_condition(formulas.parse(text, Scope::position)))
        text.fail("this is no condition. Compare two numbers, as in abs(x - 1) < 1e-6.");

      std::vector<FaceGroups::Condition> alternatives;
      for (const Located &alternative : text.split('|'))
        if (!alternative.text.empty())
          alternatives.push_back(condition_of(alternative, raw.dim(), formulas));
      const std::vector<RawMesh::Element> faces =
        (groups ? *groups : groups.emplace(raw)).select(alternatives, is_inside);
      if (faces.empty())
        text.fail(concat("this condition selects no ",
                         is_inside ? "inner face" : "face of the boundary", ", so the part '",
                         printable(unquoted(name.text)), "' would be empty. ",
                         !is_inside && !groups->select(alternatives, true).empty()
                           ? "If it is meant for inner faces, write 'inner' before it."
                           : "It must hold at all vertices of a face. Allow for their round-off, "
                             "as in abs(x - 1) < 1e-6, and mind the Scale."));
      groups->add(unquoted(name.text), faces);
    }
  }

  void read_curved(const Parameters &parameters, Formulas &formulas, CoarseMesh &mesh)
  {
    const Located &list = parameters[Key::curved];
    if (list.text.empty() && mesh.shape == Shape::tetrahedron)
      follow_quadrics(mesh);
    if (list.text.empty() || list.text == "none")
      return;
    if (mesh.shape == Shape::interval)
      list.fail("a mesh of intervals has nothing to curve. Remove this setting.");

    const auto entries = PartList::boundaries(mesh).read(list);
    std::map<std::size_t, Surface> by_place;
    std::set<unsigned> watched;
    const auto add = [&](const VertexSet &face, const unsigned id)
    {
      const auto entry = entries.find(id);
      if (entry == entries.end())
        return;
      const Located &formula = entry->second.formula;
      Surface &surface = by_place[formula.offset];
      if (surface.faces.empty())
      {
        const Expression e = formulas.parse(formula, Scope::position);
        surface = {at_place(formula, [&] { return formulas.with_gradients({e}); }), {}, formula};
      }
      surface.faces.insert(face);
      if (watched.insert(id).second)
        at_place(formula,
                 [&]
                 {
                   formulas.watch_tables(formulas.parse(formula, Scope::position), formula,
                                         {Probe::Kind::boundary, {id}});
                 });
    };
    for (const auto &[face, id] : mesh.boundary_ids)
      add(face, id);
    for (const auto &[face, inner] : mesh.inner_faces)
      for (const unsigned id : {inner.id, other_bank(inner.id)})
        add(face, id);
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
        if (is_inner(id))
          name.fail("this part has inner faces, which cannot be periodic. Name one without them.");
        else if (!used.insert(id).second)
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
