#include "mesh/mesh_file.h"

#include "base/text.h"

namespace hpmin::internal
{
  namespace
  {
    bool is_binary(const std::string_view bytes)
    {
      std::istringstream start{std::string(bytes.substr(0, 1000))};
      std::string word, version, type;
      start >> word >> version >> type;
      return (word == "$MeshFormat" && type == "1") ||
             (version == "vtk" && start.str().find("\nBINARY") != std::string::npos);
    }
  } // namespace

  RawMesh parse_mesh(const std::string_view bytes, const std::string &origin)
  {
    const std::string text = is_binary(bytes) ? "" : decode(bytes);
    const std::string_view content = text.empty() ? bytes : text, start = trim(content);
    if (start.substr(0, 1) == "$")
      return parse_gmsh(content, origin);
    if (folded(start.substr(0, 5)) == "# vtk")
      return parse_vtk(content, origin);
    if (start.find_first_of("#0123456789") == 0)
      return parse_ucd(content, origin);
    throw InputError(origin + ":1: this is not a Gmsh, UCD or legacy VTK mesh. If it is a Gmsh "
                              "script, hpmin does not run it: mesh it with gmsh, and name the .msh "
                              "file.");
  }
} // namespace hpmin::internal
