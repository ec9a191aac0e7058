#include "base/text.h"
#include "mesh_files/mesh_file.h"
#include "mesh_files/scanner.h"

namespace hpmin::internal
{
  RawMesh parse_ucd(const std::string_view bytes, const std::string &origin)
  {
    static const std::map<std::string, ElementType> element_types = {
      {"pt", {0, 1, "0", ""}},      {"line", {1, 2, "01", ""}},     {"tri", {2, 3, "012", ""}},
      {"quad", {2, 4, "0132", ""}}, {"tet", {3, 4, "0123", ""}},    {"prism", {3, 6, "012345", ""}},
      {"pyr", {3, 5, "12430", ""}}, {"hex", {3, 8, "01324576", ""}}};

    RawMeshReader reader(bytes, origin);
    Scanner &in = reader.in;
    while (in.peek_word().substr(0, 1) == "#")
    {
      in.word();
      reader.note_writer(in.line());
    }
    const std::size_t n_nodes = in.count("nodes"), n_elements = in.count("elements");
    in.line(); // the numbers of data fields, which we do not use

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
    return std::move(reader.mesh);
  }
} // namespace hpmin::internal
