#include "mesh_files/mesh_file.h"

#include "base/encoding.h"
#include "base/text.h"
#include "mesh/placing.h"

namespace hpmin::internal
{
  namespace
  {
    using namespace std::string_view_literals;

    bool starts_with(const std::string_view text, const std::string_view start)
    {
      return text.substr(0, start.size()) == start;
    }

    bool is_vtk(const std::string_view text)
    {
      return folded(trim(text).substr(0, 5)) == "# vtk";
    }

    bool is_binary(const std::string_view bytes)
    {
      const std::string_view start = trim(bytes.substr(0, 1000));
      std::istringstream words{std::string(start)};
      std::string first, second, third;
      if (is_vtk(start)) // the version and the title have a line each
        std::getline(std::getline(words, first), second) >> third;
      else
        words >> first >> second >> third;
      return is_vtk(start) ? folded(third) == "binary" : first == "$MeshFormat" && third == "1";
    }

    /// Its comments start with '$', as the sections of a Gmsh file do.
    bool is_nastran(const std::string_view text)
    {
      const std::string start = '\n' + std::string(text.substr(0, 100000));
      const auto has_line = [&](const char *word)
      { return start.find(concat('\n', word)) < start.size(); };
      return !has_line("$MeshFormat") && (has_line("BEGIN BULK") || has_line("GRID"));
    }

    /// The name of a format that we know and do not read, or null.
    const char *foreign_format(const std::string_view bytes, const std::string_view text)
    {
      if (starts_with(bytes, "CDF\1") || starts_with(bytes, "CDF\2") || starts_with(bytes, "CDF\5"))
        return "an Exodus";
      if (starts_with(bytes, "\x89HDF"))
        return "an HDF5-based (Exodus, MED or CGNS)";
      if (starts_with(bytes, "\1\0\0\0"sv) || starts_with(bytes, "\0\0\0\1"sv))
        return "a binary Medit";

      std::string_view start = trim(text.substr(0, 10000));
      if (starts_with(start, "<"))
        return start.find("<VTKFile") < start.size() ? "a VTU (XML VTK)"
               : start.find("<Xdmf") < start.size()  ? "an XDMF"
                                                     : nullptr;
      if (is_nastran(text))
        return "a Nastran";
      if (starts_with(start, "-1\n") || starts_with(start, "-1 "))
        return "a UNV (I-DEAS universal)";
      while (starts_with(start, "#"))
        start = trim(start.substr(std::min(start.find('\n'), start.size())));
      return starts_with(start, "MeshVersionFormatted") ? "a Medit"
             : starts_with(start, "mesh3d")             ? "a Netgen"
                                                        : nullptr;
    }

    [[noreturn]] void refuse(const std::string_view format, const std::string &origin)
    {
      const std::string command = starts_with(format, "a UNV") || format == "a Nastran"
                                    ? "gmsh '" + origin + "' -save -o mesh.msh"
                                    : "meshio convert --sets-to-int-data '" + origin + "' mesh.avs";
      throw InputError(
        concat(origin, ":1: this is ", format,
               " file, and hpmin reads Gmsh, Abaqus, UCD and legacy VTK meshes. Convert it "
               "with this command, and name the new file:\n    ",
               command));
    }

    RawMesh parse_any_format(const std::string_view bytes, const std::string &origin,
                             const ArrayNames &wanted)
    {
      const std::string text = is_binary(bytes) ? "" : decode(bytes);
      const std::string_view content = text.empty() ? bytes : text, start = trim(content);
      if (starts_with(start, "$") && !is_nastran(content))
        return parse_gmsh(content, origin, wanted);
      if (is_vtk(start))
        return parse_vtk(content, origin, wanted);
      if (starts_with(start, "*"))
        return parse_abaqus(content, origin);
      if (const char *const format = foreign_format(bytes, content))
        refuse(format, origin);
      if (start.find_first_of("#0123456789") == 0)
        return parse_ucd(content, origin, wanted);
      throw InputError(origin +
                       ":1: this is not a Gmsh, Abaqus, UCD or legacy VTK mesh. If it is a "
                       "Gmsh script, hpmin does not run it: mesh it with gmsh, and name the "
                       ".msh file.");
    }
  } // namespace

  RawMesh parse_mesh(const std::string_view bytes, const std::string &origin,
                     const ArrayNames &wanted)
  {
    RawMesh raw = parse_any_format(bytes, origin, wanted);
    lay_flat(raw);
    return raw;
  }
} // namespace hpmin::internal
