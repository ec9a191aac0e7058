#include "base/text.h"
#include "mesh/mesh_file.h"
#include "mesh/scanner.h"

#include <set>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::string_view hexahedron_middles =
      "01 12 23 30 45 56 67 74 04 15 26 37 0347 1256 0145 2367 0123 4567";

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
      {11, {3, 8, "01234567", ""}},
      {12, {3, 8, "01324576", ""}},
      {25, {3, 20, "01324576", hexahedron_middles}},
      {29, {3, 27, "01324576", hexahedron_middles}}};

    /// The cell data in which deal.II, MFEM, Gmsh and meshio keep the numbers of parts.
    const std::set<std::string> tag_arrays = {"materialid", "material", "cellentityids",
                                              "gmsh:physical"};

    class VtkReader : public RawMeshReader
    {
    public:
      using RawMeshReader::RawMeshReader;

      void read()
      {
        in.line();
        in.line(); // the title
        binary = keyword() == "binary";
        in.swap_bytes = true;
        if (keyword() != "dataset" || keyword() != "unstructured_grid")
          in.fail("this is not a DATASET UNSTRUCTURED_GRID. Export the mesh as one.");

        bool in_cell_data = false;
        for (std::string previous; !in.at_end();)
        {
          const std::string word = keyword();
          if (word == "points" && mesh.nodes.empty())
            read_points();
          else if (word == "cells" && !connectivity)
            skip_cells();
          else if (word == "cell_types" && mesh.elements.empty())
            read_cells();
          else if (word == "cell_data" || word == "point_data")
            in_cell_data = word == "cell_data";
          else if (in_cell_data && tag_arrays.count(word))
            read_tags(previous == "scalars");
          previous = word;
        }
      }

    private:
      std::string keyword()
      {
        in.binary = false;
        return folded(in.word().substr(0, 100));
      }

      /// Reads the name of a type and the rest of its line, and returns the bytes of a number.
      unsigned start_array()
      {
        const std::string type = keyword();
        start_data();
        return type == "double" || type == "vtktypeint64" || type == "long" ? 8 : 4;
      }

      void start_data()
      {
        in.line();
        in.binary = binary;
      }

      void read_points()
      {
        const std::size_t n = in.count("points");
        const unsigned size = start_array();
        for (std::size_t i = 0; i < n; ++i)
          read_node(std::int64_t(i), size);
      }

      /// The nodes of the cells come before their types, so we return to them later.
      void skip_cells()
      {
        const std::size_t n_cells = in.count("cells"), n_numbers = in.count("nodes of cells");
        start_data();
        has_offsets = folded(in.peek_word().substr(0, 100)) == "offsets"; // from version 5 on
        if (has_offsets)
        {
          keyword();
          index_size = start_array();
          for (std::size_t i = 0; i < n_cells; ++i)
            in.integer(index_size);
          keyword();
          index_size = start_array();
        }
        connectivity = in;
        for (std::size_t i = 0; i < n_numbers; ++i)
          in.integer(index_size);
      }

      void read_cells()
      {
        if (!connectivity)
          in.fail("CELLS must come before CELL_TYPES. Export the file again.");
        const std::size_t n = in.count("cells");
        start_data();
        for (std::size_t i = 0; i < n; ++i)
        {
          const std::int64_t code = in.integer();
          const auto type = element_types.find(code);
          if (type == element_types.end())
            in.fail(concat("cells of VTK's type ", code,
                           " are not supported. Use lines, triangles, "
                           "quadrilaterals, tetrahedra or hexahedra of order 1 or 2."));
          std::swap(in, *connectivity);
          if (!has_offsets && in.integer() != type->second.n_nodes)
            in.fail("this cell's number of nodes does not fit its type. Export the file again.");
          read_element(type->second, std::int64_t(i), {}, index_size);
          std::swap(in, *connectivity);
        }
      }

      void read_tags(const bool is_scalars)
      {
        if (!is_scalars) // an array of a FIELD gives its shape
        {
          in.integer();
          in.integer();
        }
        const bool is_real = in.peek_word() == "float" || in.peek_word() == "double";
        const unsigned size = start_array();
        if (folded(in.peek_word().substr(0, 100)) == "lookup_table")
        {
          keyword();
          start_data();
        }
        for (RawMesh::Element &element : mesh.elements)
          if (const double tag = is_real ? in.real(size) : double(in.integer(size));
              tag >= 0 && tag <= 1e9) // -1 marks what is in no part
            element.tags = {unsigned(tag)};
      }

      bool binary = false, has_offsets = false;
      unsigned index_size = 4;
      std::optional<Scanner> connectivity;
    };
  } // namespace

  RawMesh parse_vtk(const std::string_view bytes, const std::string &origin)
  {
    VtkReader reader(bytes, origin);
    reader.read();
    return std::move(reader.mesh);
  }
} // namespace hpmin::internal
