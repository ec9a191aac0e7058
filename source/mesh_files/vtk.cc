#include "base/text.h"
#include "mesh_files/mesh_file.h"
#include "mesh_files/scanner.h"

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::string_view vtk_hexahedron_middles =
      "01 12 23 30 45 56 67 74 04 15 26 37 0347 1256 0145 2367 0123 4567";

    constexpr std::string_view vtk_prism_middles = "01 12 20 34 45 53 03 14 25 0143 1254 2035";

    const std::map<std::int64_t, ElementType> element_types = {
      {1, {0, 1, "0", ""}},
      {3, {1, 2, "01", ""}},
      {21, {1, 3, "01", "01"}},
      {5, {2, 3, "012", ""}},
      {22, {2, 6, "012", "01 12 20"}},
      {8, {2, 4, "0123", ""}},
      {9, {2, 4, "0132", ""}},
      {23, {2, 8, "0132", "01 12 23 30"}},
      {28, {2, 9, "0132", "01 12 23 30"}},
      {10, {3, 4, "0123", ""}},
      {24, {3, 10, "0123", "01 12 20 03 13 23"}},
      {13, {3, 6, "012345", ""}},
      {26, {3, 15, "012345", vtk_prism_middles}},
      {32, {3, 18, "012345", vtk_prism_middles}},
      {14, {3, 5, "01324", ""}},
      {27, {3, 13, "01324", "01 12 23 30 04 14 24 34"}},
      {11, {3, 8, "01234567", ""}},
      {12, {3, 8, "01324576", ""}},
      {25, {3, 20, "01324576", vtk_hexahedron_middles}},
      {29, {3, 27, "01324576", vtk_hexahedron_middles}}};

    const std::vector<OtherCells> other_vtk_cells = {
      {"empty cells", {{0, 0}}},
      {"groups of vertices", {{2, 2}}},
      {"polylines", {{4, 4}}},
      {"triangle strips", {{6, 6}}},
      {"polygons", {{7, 7}, {36, 36}}},
      {"prisms of this kind", {{15, 16}, {31, 31}, {73, 73}, {80, 80}}},
      {"pyramids of this kind", {{37, 37}, {74, 74}, {81, 81}}},
      {"quadrilaterals with 6 nodes", {{30, 30}}},
      {"hexahedra with 24 nodes", {{33, 33}}},
      {"triangles with 7 nodes", {{34, 34}}},
      {"cubic lines", {{35, 35}}},
      {"polyhedra", {{41, 42}}},
      {"Lagrange cells", {{68, 72}}},
      {"Bezier cells", {{75, 79}}}};

    /// The cell data in which deal.II, MFEM and SfePy keep the numbers of parts.
    const std::set<std::string> tag_arrays = {"materialid", "material", "mat_id"};

    /// Those for Gmsh's groups, whose reversed members have the negative number.
    const std::set<std::string> signed_tag_arrays = {"cellentityids", "gmsh:physical"};

    /// Arrays that are announced as `KEYWORD name type`, with their numbers of components.
    const std::map<std::string, std::size_t> attributes = {
      {"scalars", 1},  {"vectors", 3},    {"normals", 3},      {"tensors", 9},
      {"tensors6", 6}, {"global_ids", 1}, {"pedigree_ids", 1}, {"edge_flags", 1}};

    struct NumberType
    {
      unsigned size; ///< in a binary file; 0 if that depends on the system that wrote it
      enum
      {
        integer,
        natural,
        real
      } kind;
    };

    const std::map<std::string, NumberType> number_types = {
      {"char", {1, NumberType::integer}},
      {"signed_char", {1, NumberType::integer}},
      {"unsigned_char", {1, NumberType::natural}},
      {"short", {2, NumberType::integer}},
      {"unsigned_short", {2, NumberType::natural}},
      {"int", {4, NumberType::integer}},
      {"unsigned_int", {4, NumberType::natural}},
      {"long", {0, NumberType::integer}},
      {"unsigned_long", {0, NumberType::natural}},
      {"vtkidtype", {4, NumberType::integer}},
      {"vtktypeint8", {1, NumberType::integer}},
      {"vtktypeuint8", {1, NumberType::natural}},
      {"vtktypeint16", {2, NumberType::integer}},
      {"vtktypeuint16", {2, NumberType::natural}},
      {"vtktypeint32", {4, NumberType::integer}},
      {"vtktypeuint32", {4, NumberType::natural}},
      {"vtktypeint64", {8, NumberType::integer}},
      {"vtktypeuint64", {8, NumberType::natural}},
      {"float", {4, NumberType::real}},
      {"double", {8, NumberType::real}}};

    /// Whether binary data can end after n bytes: what follows is the end, or a line with a word.
    bool may_end_after(const std::string_view bytes, const std::size_t n)
    {
      if (n > bytes.size())
        return false;
      const std::string_view word = trim(bytes.substr(n, 40)).substr(0, 2);
      return std::all_of(word.begin(), word.end(),
                         [](const unsigned char c) { return std::isgraph(c); }) &&
             (word.empty() || std::isalpha(static_cast<unsigned char>(word[0])));
    }

    std::istringstream words_in_line(Scanner &in)
    {
      std::istringstream words(folded(in.line().substr(0, 1000)));
      words.imbue(std::locale::classic());
      return words;
    }

    class VtkReader : public RawMeshReader
    {
    public:
      using RawMeshReader::RawMeshReader;

      void read()
      {
        in.word();
        in.line();
        const std::string_view title = in.line();
        note_writer(title);
        is_from_gmsh = title.find("Created by Gmsh") < title.size();
        binary = keyword() == "binary";
        in.swap_bytes = true;
        if (keyword() != "dataset" || keyword() != "unstructured_grid")
          in.fail("this is not a DATASET UNSTRUCTURED_GRID. Export the mesh as one.");

        // Words that we do not know, such as the numbers of arrays in text, are passed over.
        while (!in.at_end())
          if (const std::string word = keyword(); word == "points" && mesh.nodes.empty())
            read_points();
          else if (word == "cells" && !connectivity)
            skip_cells();
          else if (word == "cell_types" && mesh.elements.empty())
            read_cells();
          else if (word == "cell_data" || word == "point_data")
          {
            in_cell_data = word == "cell_data";
            n_tuples = in.integer();
          }
          else if (const auto attribute = attributes.find(word); attribute != attributes.end())
            read_attribute(attribute->second);
          else
            read_field_array(word);
      }

    private:
      std::string keyword()
      {
        in.binary = false;
        return folded(in.word().substr(0, 100));
      }

      /// Moves past the end of the line, to n numbers of a type.
      void start_data(const std::string &type, const std::size_t n)
      {
        const auto known = number_types.find(type);
        if (binary && known == number_types.end())
          in.fail(concat("binary numbers of the type '", printable(type),
                         "' are not supported. Save this array as int or double."));
        in.line();
        numbers = binary ? known->second : NumberType{8, NumberType::real};
        if (numbers.size == 0) // a long has 4 bytes on Windows, and 8 elsewhere
          numbers.size = may_end_after(in.rest(), 4 * n) ? 4 : 8;
        in.binary = binary;
        in.is_unsigned = numbers.kind == NumberType::natural;
      }

      double number()
      {
        return numbers.kind == NumberType::real ? in.real(numbers.size)
                                                : double(in.integer(numbers.size));
      }

      void read_points()
      {
        const std::size_t n = in.count("points");
        start_data(keyword(), 3 * n);
        for (std::size_t i = 0; i < n; ++i)
          add_node(std::int64_t(i), {number(), number(), number()});
      }

      /// The nodes of the cells come before their types, so we return to them later.
      void skip_cells()
      {
        const std::size_t n_cells = in.count("cells"), n_numbers = in.count("nodes of cells");
        start_data("int", n_numbers);
        if (folded(in.peek_word().substr(0, 100)) == "offsets") // from version 5 on
        {
          keyword();
          start_data(keyword(), n_cells);
          for (std::size_t i = 0; i < n_cells; ++i)
            offsets.push_back(in.integer(numbers.size));
          keyword();
          start_data(keyword(), n_numbers);
        }
        connectivity = in;
        index_size = numbers.size;
        for (std::size_t i = 0; i < n_numbers; ++i)
          in.integer(index_size);
      }

      void read_cells()
      {
        if (!connectivity)
          in.fail("CELLS must come before CELL_TYPES. Export the file again.");
        const std::size_t n = in.count("cells");
        start_data("int", n);
        for (std::size_t i = 0; i < n; ++i)
        {
          const std::int64_t code = in.integer();
          const auto type = element_types.find(code);
          if (type == element_types.end())
            refuse_cells(name_cells(other_vtk_cells, "VTK", code));
          std::swap(in, *connectivity);
          const std::uint64_t n_nodes = offsets.empty()          ? in.integer()
                                        : i + 1 < offsets.size() ? offsets[i + 1] - offsets[i]
                                                                 : 0;
          if (n_nodes != type->second.n_nodes)
            in.fail("this cell's number of nodes does not fit its type. Export the file again.");
          read_element(type->second, std::int64_t(i), {}, index_size);
          std::swap(in, *connectivity);
        }
      }

      /// `KEYWORD name type`. Scalars may add a number of components, and a line LOOKUP_TABLE.
      void read_attribute(const std::size_t n_components)
      {
        Scanner ahead = in;
        std::istringstream header = words_in_line(ahead);
        std::string name, type;
        std::size_t given = 0;
        if (!(header >> name >> type))
          return;
        if (to_number(name)) // the keyword was the name of an array of a FIELD
          return read_field_array("");
        header >> given;
        if (folded(ahead.peek_word().substr(0, 100)) == "lookup_table")
        {
          ahead.word();
          in = ahead;
        }
        read_array(name, type, given > 0 ? std::min<std::size_t>(given, 1000) : n_components,
                   n_tuples);
      }

      /// An array of a FIELD is announced as `name components tuples type`.
      void read_field_array(const std::string &name)
      {
        if (to_number(name) || !to_number(in.peek_word()))
          return;
        Scanner ahead = in;
        std::istringstream header = words_in_line(ahead);
        unsigned n_components = 0, n = 0;
        if (std::string type; header >> n_components >> n >> type && !to_number(type))
          read_array(name, type, n_components, n);
      }

      void read_array(const std::string &name, const std::string &type,
                      const std::size_t n_components, const std::size_t n)
      {
        if (type == "string" || type == "utf8_string")
          skip_strings(n_components * n);
        else if (in_cell_data && tag_arrays.count(name) + signed_tag_arrays.count(name) > 0)
        {
          if (n_components != 1 || n != mesh.elements.size())
            in.fail(concat("the array ", name, " must have one number for each of the ",
                           mesh.elements.size(), " cells. Export the file again."));
          start_data(type, n);
          read_tags(signed_tag_arrays.count(name) > 0);
        }
        else if (RawMesh::Array *const array =
                   in_cell_data && number_types.count(type) > 0
                     ? announce_array(boost::replace_all_copy(name, "%20", " "), n_components)
                     : nullptr)
        {
          start_data(type, n_components * n);
          for (std::size_t i = 0; i < n_components * n; ++i)
            array->values[i / n_components].push_back(number());
        }
        else if (binary && number_types.count(type) > 0)
        {
          start_data(type, n_components * n);
          in.skip(n_components * n * numbers.size);
        }
      }

      /// In text each has a line. In binary it follows its length, whose first two bits tell how
      /// many bytes that has.
      void skip_strings(std::size_t n)
      {
        in.line();
        for (; n > 0 && !in.rest().empty(); --n)
          if (binary)
          {
            in.binary = in.is_unsigned = true;
            const unsigned size = 8 >> (static_cast<unsigned char>(in.rest()[0]) >> 6);
            in.skip(in.integer(size) & ((std::uint64_t(1) << (8 * size - 2)) - 1));
          }
          else
            in.line();
      }

      void read_tags(const bool are_signed)
      {
        // What is in no part has a negative number, perhaps cast to an unsigned type.
        std::vector<RawMesh::Element *> with_minus_one;
        for (RawMesh::Element &element : mesh.elements)
          if (const double tag = number(); tag == -1 && are_signed)
            with_minus_one.push_back(&element);
          else if ((tag < 0 && !are_signed) || tag >= 4294967294.)
            continue;
          else if (std::abs(tag) > 1e9 || tag != std::floor(tag))
            in.fail(concat("the number of a part must be a whole number up to 1,000,000,000, and "
                           "this is ",
                           tag, ". Renumber the parts."));
          else
            element.tags = {unsigned(std::abs(tag))};
        settle_minus_one(with_minus_one);
      }

      /// Gmsh writes -1 for a reversed member of group 1, and also for what is in no group. It
      /// saves the latter only together with the points that are in none.
      void settle_minus_one(const std::vector<RawMesh::Element *> &elements) const
      {
        const bool all_have_groups =
          is_from_gmsh && std::none_of(elements.begin(), elements.end(),
                                       [](const auto *element) { return element->dim == 0; });
        std::array<bool, 4> has_group_one{};
        for (const RawMesh::Element &element : mesh.elements)
          has_group_one[element.dim] |= element.dim > 0 && element.tags == std::vector{1U};
        for (RawMesh::Element *const element : elements)
          if (all_have_groups)
            element->tags = {1};
          else if (has_group_one[element->dim])
            in.fail(concat("cell ", element->label,
                           " has the group -1, which may mean none, or group 1 reversed. Save the "
                           "mesh from Gmsh as a .msh file, or give group 1 another number."));
      }

      bool binary = false, in_cell_data = false, is_from_gmsh = false;
      NumberType numbers{}; ///< of the array that is being read
      std::size_t n_tuples = 0;
      std::vector<std::uint64_t> offsets;
      unsigned index_size = 4;
      std::optional<Scanner> connectivity;
    };
  } // namespace

  RawMesh parse_vtk(const std::string_view bytes, const std::string &origin,
                    const ArrayNames &wanted)
  {
    VtkReader reader(bytes, origin, wanted);
    reader.read();
    return std::move(reader.mesh);
  }
} // namespace hpmin::internal
