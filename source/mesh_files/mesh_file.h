#pragma once

// Mesh files. The readers are our own: deal.II's check their input only in debug mode, and Gmsh's
// library runs a file that it does not recognise, and the .opt file beside it, as a script.

#include "mesh/raw_mesh.h"

#include <string_view>

namespace hpmin::internal
{
  constexpr std::size_t max_mesh_file_size = std::size_t(1) << 30;

  /// Tells the format from the content. `origin` is the name of the file in messages.
  RawMesh parse_mesh(std::string_view bytes, const std::string &origin);

  /// Versions 2.2 and 4.1, in text or in binary.
  RawMesh parse_gmsh(std::string_view bytes, const std::string &origin);

  RawMesh parse_ucd(std::string_view bytes, const std::string &origin);

  /// An unstructured grid in the legacy format, in text or in binary.
  RawMesh parse_vtk(std::string_view bytes, const std::string &origin);
} // namespace hpmin::internal
