#include "base/text.h"
#include "mesh_files/mesh_file.h"
#include "mesh_files/scanner.h"

namespace hpmin::internal
{
  namespace
  {
    /// The sizes of some arrays, a line "name, unit" for each, and a row for each node or cell.
    void read_ucd_data(RawMeshReader &reader, const std::size_t n_rows, const bool are_on_cells)
    {
      Scanner &in = reader.in;
      std::vector<std::pair<std::size_t, RawMesh::Array *>> arrays(n_rows > 0 ? in.count("arrays")
                                                                              : 0);
      for (auto &entry : arrays)
        entry.first = in.count("numbers");
      for (auto &[size, array] : arrays)
        if (const std::string_view line = in.whole_line(); are_on_cells)
          array = reader.announce_array(std::string(trim(line.substr(0, line.find(',')))), size);
      for (std::size_t row = 0; row < n_rows; ++row)
      {
        const std::size_t label = in.integer();
        for (const auto &[size, array] : arrays)
          for (std::size_t k = 0; k < size; ++k)
            array ? array->values[label].push_back(in.real()) : void(in.word());
      }
    }
  } // namespace

  RawMesh parse_ucd(const std::string_view bytes, const std::string &origin,
                    const ArrayNames &wanted)
  {
    static const std::map<std::string, ElementType> element_types = {
      {"pt", {0, 1, "0", ""}},      {"line", {1, 2, "01", ""}},     {"tri", {2, 3, "012", ""}},
      {"quad", {2, 4, "0132", ""}}, {"tet", {3, 4, "0123", ""}},    {"prism", {3, 6, "012345", ""}},
      {"pyr", {3, 5, "12430", ""}}, {"hex", {3, 8, "01324576", ""}}};

    RawMeshReader reader(bytes, origin, wanted);
    Scanner &in = reader.in;
    while (in.peek_word().substr(0, 1) == "#")
    {
      in.word();
      reader.note_writer(in.line());
    }
    const std::size_t n_nodes = in.count("nodes"), n_elements = in.count("elements");
    const std::string counts(in.line().substr(0, 1000));

    for (std::size_t i = 0; i < n_nodes; ++i)
      reader.read_node(in.integer());
    for (std::size_t i = 0; i < n_elements; ++i)
    {
      const std::int64_t label = in.integer();
      const bool is_in_a_part = in.peek_word() != "-1";
      const unsigned tag = in.tag();
      const std::string_view name = in.word();
      const auto type = element_types.find(folded(name));
      if (type == element_types.end())
        reader.refuse_cells("cells of the type '" + printable(name) + "'");
      reader.read_element(type->second, label, std::vector(std::size_t(is_in_a_part), tag));
    }
    std::size_t n_at_nodes = 0, n_on_cells = 0;
    std::istringstream(counts) >> n_at_nodes >> n_on_cells;
    if (!wanted.empty() && n_on_cells > 0)
    {
      read_ucd_data(reader, n_at_nodes > 0 ? n_nodes : 0, false);
      read_ucd_data(reader, n_elements, true);
    }
    return std::move(reader.mesh);
  }
} // namespace hpmin::internal
