#include "input/material_input.h"

#include "input/part_lists.h"

namespace hpmin::internal
{
  namespace
  {
    /// The entries "k" or "k: array", as the name in formulas and that in the file.
    std::vector<std::pair<Located, Located>> data_entries(const Parameters &parameters)
    {
      std::vector<std::pair<Located, Located>> entries;
      for (const Located &item : parameters[Key::cell_data].split(','))
        if (const std::size_t colon = item.text.find_first_of(":="); !item.text.empty())
          entries.emplace_back(item.part(0, colon), item.part(colon + 1));
      return entries;
    }

    const RawMesh::Array &array_called(const Located &name, const RawMesh &raw)
    {
      const std::string word = unquoted(name.text);
      if (const auto exact = raw.cell_data.find(word); exact != raw.cell_data.end())
        return exact->second;
      std::vector<std::string> names;
      for (const auto &[own, array] : raw.cell_data)
        if (folded(own) == folded(word))
          return array;
        else
          names.push_back(printable(own));
      name.fail(concat("the mesh file has no cell data '", printable(word), "'. ",
                       names.empty() ? "Save the array with the cells, in a Gmsh, UCD or VTK file."
                                     : suggest(word, names)));
    }

    std::vector<std::pair<Located, Located>> constants_in(const Located &list)
    {
      return named_formulas(list.split(';'), "constant");
    }

    /// Changes the values that a list like "E = 210e3; nu = 0.3" names.
    void read_constants(const Located &list, Formulas &formulas,
                        std::vector<std::optional<Expression>> &values)
    {
      const std::vector<std::string> &names = formulas.materials.names;
      Vocabulary words = formulas.vocabulary(Scope::constants);
      for (const auto &[name, text] : constants_in(list))
      {
        const Expression value = formulas.parse_unbound(text, words);
        if (!words.names.emplace(name.text, value).second)
          name.fail("this material has that constant twice. Keep one.");
        values[std::find(names.begin(), names.end(), name.text) - names.begin()] = value;
      }
    }

    void read_sets(const Located &list, const CoarseMesh &mesh, Formulas &formulas)
    {
      MaterialValues &values = formulas.materials;
      values.constants.emplace_back(values.names.size());
      if (const Located first = list.text.empty() ? list : list.split(',')[0];
          first.text.find(':') == std::string::npos)
        read_constants(first, formulas, values.constants[0]);

      for (const Part &part : mesh.materials)
        for (const unsigned id : part.ids)
          values.by_id.try_emplace(id, MaterialValues::Material{part.label(), 0, {}});
      std::map<std::size_t, unsigned> by_place;
      for (const auto &[id, entry] : PartList::materials(mesh).read(list))
        if (entry.part)
        {
          const auto [set, is_new] =
            by_place.try_emplace(entry.formula.offset, values.constants.size());
          if (is_new)
          {
            values.constants.push_back(values.constants[0]);
            read_constants(entry.formula, formulas, values.constants.back());
          }
          values.by_id[id] = {entry.part->label(), set->second, {}};
        }
    }

    void split_by_data(const Parameters &parameters, const RawMesh &raw, CoarseMesh &mesh,
                       MaterialValues &values)
    {
      std::vector<std::pair<Located, const RawMesh::Array *>> arrays;
      for (const auto &entry : data_entries(parameters))
        arrays.emplace_back(entry.second, &array_called(entry.second, raw));

      std::map<std::pair<unsigned, Doubles>, unsigned> ids;
      std::multimap<unsigned, unsigned> heirs;
      unsigned next_id = values.by_id.rbegin()->first + 1;
      for (CoarseMesh::Cell &cell : mesh.cells)
      {
        Doubles data;
        for (const auto &[name, array] : arrays)
        {
          const auto own = array->values.find(cell.label);
          if (own == array->values.end() || own->second.size() != array->n_components)
            name.fail(concat("this array has no value for element ", cell.label,
                             ". Give it one for every cell."));
          data.insert(data.end(), own->second.begin(), own->second.end());
        }
        const bool is_first = values.by_id.at(cell.material).data.empty();
        const auto [entry, is_new] =
          ids.try_emplace({cell.material, data}, is_first ? cell.material : next_id);
        if (is_new && !is_first)
        {
          values.by_id[next_id] = values.by_id[cell.material];
          heirs.emplace(mesh.origins[next_id] = cell.material, next_id);
          ++next_id;
        }
        values.by_id[cell.material = entry->second].data = std::move(data);
      }
      for (Part &part : mesh.materials)
        for (const unsigned id : std::vector(part.ids))
          for (auto [heir, end] = heirs.equal_range(id); heir != end; ++heir)
            part.ids.push_back(heir->second);
    }
  } // namespace

  ArrayNames wanted_arrays(const Parameters &parameters)
  {
    ArrayNames names;
    for (const auto &entry : data_entries(parameters))
      names.insert(folded(unquoted(entry.second.text)));
    return names;
  }

  void declare_material_names(const Parameters &parameters, const RawMesh *const raw,
                              Formulas &formulas)
  {
    for (const auto &[name, in_file] : data_entries(parameters))
    {
      if (!raw)
        name.fail("only a mesh file has cell data. Name one in File, or write a formula instead.");
      if (!is_name(name.text))
        name.fail(
          "this cannot be a name in a formula. Give it one, as in k: \"heat conductivity\".");
      for (unsigned k = 0, n = array_called(in_file, *raw).n_components; k < n; ++k)
      {
        Located entry = name;
        entry.text += n > 1 ? concat(k) : "";
        formulas.declare_parameter(entry);
      }
    }
    formulas.materials.n_data = formulas.materials.names.size();

    std::set<std::string> known;
    for (const Located &item : parameters[Key::materials].split(','))
      for (const auto &constant : constants_in(item.part(item.text.rfind(':') + 1)))
        if (known.insert(constant.first.text).second)
          formulas.declare_parameter(constant.first);
  }

  void read_material_values(const Parameters &parameters, const RawMesh &raw, CoarseMesh &mesh,
                            Formulas &formulas)
  {
    read_sets(parameters[Key::materials], mesh, formulas);
    if (formulas.materials.n_data > 0)
      split_by_data(parameters, raw, mesh, formulas.materials);
  }
} // namespace hpmin::internal
