#include "base/encoding.h"
#include "base/text.h"
#include "mesh_files/mesh_file.h"
#include "mesh_files/node_order.h"
#include "mesh_files/scanner.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr std::string_view gmsh_hexahedron_middles =
      "01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567";

    constexpr std::string_view gmsh_prism_middles = "01 02 03 12 14 25 34 35 45 0143 0253 1254";

    constexpr std::string_view gmsh_pyramid_middles = "01 03 04 12 14 23 24 34 0123";

    using ElementTypes = std::map<std::int64_t, ElementType>;

    /// Adds the complete elements of the orders 3 to 5.
    ElementTypes with_high_orders(ElementTypes types)
    {
      const std::map<int, std::array<int, 3>> by_first_order = {
        {1, {26, 27, 28}}, {2, {21, 23, 25}}, {3, {36, 37, 38}},
        {4, {29, 30, 31}}, {5, {92, 93, 94}}, {6, {90, 91, 106}}};
      for (const auto &[first, codes] : by_first_order)
        for (int order = 3; order <= 5; ++order)
        {
          ElementType &type = types[codes[order - 3]] = types.at(first);
          type.lattice = gmsh_lattice(type.dim, type.n_nodes, order);
          type.n_nodes = type.lattice.size();
        }
      return types;
    }

    const ElementTypes low_orders = {{15, {0, 1, "0", ""}},
                                     {1, {1, 2, "01", ""}},
                                     {8, {1, 3, "01", "01"}},
                                     {2, {2, 3, "012", ""}},
                                     {9, {2, 6, "012", "01 12 20"}},
                                     {3, {2, 4, "0132", ""}},
                                     {16, {2, 8, "0132", "01 12 23 30"}},
                                     {10, {2, 9, "0132", "01 12 23 30"}},
                                     {4, {3, 4, "0123", ""}},
                                     {11, {3, 10, "0123", "01 12 20 30 32 31"}},
                                     {5, {3, 8, "01324576", ""}},
                                     {17, {3, 20, "01324576", gmsh_hexahedron_middles}},
                                     {12, {3, 27, "01324576", gmsh_hexahedron_middles}},
                                     {6, {3, 6, "012345", ""}},
                                     {18, {3, 15, "012345", gmsh_prism_middles}},
                                     {13, {3, 18, "012345", gmsh_prism_middles}},
                                     {7, {3, 5, "01324", ""}},
                                     {19, {3, 13, "01324", gmsh_pyramid_middles}},
                                     {14, {3, 14, "01324", gmsh_pyramid_middles}}};

    const std::vector<OtherCells> other_gmsh_cells = {
      {"pyramids of order 3 or more", {{118, 131}}},
      {"elements of order 6 or more",
       {{42, 66}, {71, 75}, {79, 83}, {95, 98}, {102, 105}, {107, 110}, {114, 117}}},
      {"incomplete elements of order 3 or more",
       {{20, 20}, {22, 22}, {24, 24}, {32, 33}, {39, 41}, {99, 101}, {111, 113}, {137, 137}}},
      {"polygons", {{34, 34}}},
      {"polyhedra", {{35, 35}}}};

    class GmshReader : public RawMeshReader
    {
    public:
      using RawMeshReader::RawMeshReader;

      void read()
      {
        while (!in.at_end())
        {
          const std::string section(in.word().substr(0, 100));
          if (section[0] != '$')
            continue; // Gmsh too ignores what stands between sections
          if (section == "$MeshFormat")
            read_format();
          else if (section == "$PhysicalNames")
            read_names();
          else if (section == "$Entities" || section == "$Nodes" || section == "$Elements" ||
                   (section == "$ParametricNodes" && version != 4))
            read_data(section);
          else if (section == "$ElementData")
            read_element_data();
          else if (section == "$Periodic")
            mesh.is_periodic = in.peek_word() != "0";
          else if (section == "$PartitionedEntities" || section == "$NOD")
            in.fail("partitioned meshes of version 4, and version 1, are not supported. Save the "
                    "mesh with gmsh -format msh22.");
          in.skip_past("$End" + section.substr(1));
        }
      }

    private:
      void read_format()
      {
        const double number = in.real();
        if (number != 4.1 && (number < 2 || number > 2.2))
          in.fail(concat("version ", number,
                         " of the Gmsh format is not supported. Save the mesh "
                         "with gmsh -format msh41."));
        version = unsigned(number);
        binary = in.integer() != 0;
        const std::int64_t data_size = in.integer();
        size_type = version == 4 && data_size == 8 ? 8 : 4;
        if (!binary)
          return;
        in.line();
        in.binary = true;
        in.swap_bytes = false;
        in.swap_bytes = in.integer() != 1;
        in.binary = false;
      }

      void read_names()
      {
        for (std::size_t n = in.count("names"); n > 0; --n)
        {
          const unsigned dim = in.tag(), tag = in.tag();
          const std::string_view name = in.line();
          mesh.names[{dim, tag}] = unquoted(binary ? decode(name) : name);
        }
      }

      void read_data(const std::string &section)
      {
        if (version == 0)
          in.fail("the section $MeshFormat must come first. Export the file again.");
        const std::size_t n =
          version == 2 ? in.count(section == "$Elements" ? "elements" : "nodes") : 0;
        in.line();
        in.binary = binary;
        if (section == "$Entities")
          read_entities();
        else if (version == 4)
          read_blocks(section == "$Nodes");
        else if (section == "$Elements")
          read_listed_elements(n);
        else
          for (std::size_t i = 0; i < n; ++i)
            read_listed_node(section == "$ParametricNodes");
        in.binary = false;
        if (in.peek_word() != "$End" + section.substr(1))
          in.fail(concat("the section ", section,
                         " has more entries than it declares, or no end. "
                         "Export the file again."));
      }

      /// Its header has some texts, some real numbers and some whole ones. The first text is the
      /// name. A later section of that name is a later time step, or has other elements.
      void read_element_data()
      {
        std::string name;
        for (std::size_t i = 0, n = in.count("tags"); i < n; ++i)
          if (const std::string_view text = in.whole_line(); i == 0)
            name = unquoted(binary ? decode(text) : text);
        for (std::size_t n = in.count("tags"); n > 0; --n)
          in.word();
        std::vector<std::int64_t> header(in.count("tags"));
        for (std::int64_t &number : header)
          number = in.integer();
        header.resize(3);
        RawMesh::Array *const array = announce_array(name, header[1]);
        in.line();
        in.binary = binary;
        for (std::int64_t i = 0; array && i < header[2]; ++i)
        {
          Doubles &values = array->values[in.integer()] = Doubles(array->n_components);
          for (double &value : values)
            value = in.real();
        }
        in.binary = false;
      }

      const ElementType &read_type()
      {
        static const ElementTypes element_types = with_high_orders(low_orders);
        const std::int64_t code = in.integer();
        const auto type = element_types.find(code);
        if (type == element_types.end())
          refuse_cells(name_cells(other_gmsh_cells, "Gmsh", code));
        return type->second;
      }

      void read_listed_node(const bool is_parametric)
      {
        read_node(in.integer());
        if (!is_parametric)
          return;
        const std::int64_t dim = in.integer(); // of the entity that it lies on
        in.integer();
        for (std::int64_t k = 0; k < dim && dim < 3; ++k)
          in.real();
      }

      void read_listed_elements(std::size_t n)
      {
        while (n > 0)
        {
          std::int64_t label = binary ? 0 : in.integer();
          const ElementType &type = read_type();
          std::size_t n_alike = binary ? in.count("elements") : 1;
          const std::size_t n_tags = in.count("tags");
          for (; n_alike > 0 && n > 0; --n_alike, --n)
          {
            label = binary ? in.integer() : label;
            std::vector<unsigned> tags;
            for (std::size_t i = 0; i < n_tags; ++i)
              if (const unsigned tag = in.tag(); i == 0 && tag > 0)
                tags.push_back(tag);
            read_element(type, label, tags);
          }
        }
      }

      void read_entities()
      {
        std::array<std::size_t, 4> counts{};
        for (std::size_t &n : counts)
          n = in.count("entities", size_type);
        for (unsigned dim = 0; dim < 4; ++dim)
          for (std::size_t i = 0; i < counts[dim]; ++i)
          {
            std::vector<unsigned> &tags = groups[{dim, in.integer()}];
            for (unsigned k = 0; k < (dim == 0 ? 3 : 6); ++k) // the bounding box, perhaps infinite
              binary ? void(in.integer(8)) : void(in.word());
            for (std::size_t n = in.count("tags", size_type); n > 0; --n)
              tags.push_back(in.tag());
            if (tags.size() > 64)
              in.fail("an entity may be in at most 64 physical groups. Remove some.");
            for (std::size_t n = dim > 0 ? in.count("entities", size_type) : 0; n > 0; --n)
              in.integer();
          }
      }

      void read_blocks(const bool of_nodes)
      {
        const char *const items = of_nodes ? "nodes" : "elements";
        std::size_t n_blocks = in.count("blocks", size_type);
        in.count(items, size_type);
        in.integer(size_type); // the range of the labels
        in.integer(size_type);
        for (; n_blocks > 0; --n_blocks)
        {
          const unsigned dim = in.tag();
          const std::int64_t entity = in.integer();
          if (of_nodes)
            read_node_block(dim);
          else
          {
            const ElementType &type = read_type();
            for (std::size_t n = in.count(items, size_type); n > 0; --n)
              read_element(type, in.integer(size_type), groups[{dim, entity}], size_type);
          }
        }
      }

      void read_node_block(const unsigned dim)
      {
        const unsigned n_parameters = in.integer() != 0 ? dim : 0;
        std::vector<std::int64_t> labels;
        for (std::size_t n = in.count("nodes", size_type); n > 0; --n)
          labels.push_back(in.integer(size_type));
        for (const std::int64_t label : labels)
        {
          read_node(label);
          for (unsigned k = 0; k < n_parameters; ++k)
            in.real();
        }
      }

      unsigned version = 0;
      unsigned size_type = 4; ///< the bytes of a count or a label
      bool binary = false;
      std::map<std::pair<unsigned, std::int64_t>, std::vector<unsigned>> groups; ///< by entity
    };
  } // namespace

  RawMesh parse_gmsh(const std::string_view bytes, const std::string &origin,
                     const ArrayNames &wanted)
  {
    GmshReader reader(bytes, origin, wanted);
    reader.read();
    return std::move(reader.mesh);
  }
} // namespace hpmin::internal
