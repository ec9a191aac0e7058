#pragma once

// Mesh files. The readers are our own: deal.II's check their input only in debug mode, and Gmsh's
// library runs a file that it does not recognise, and the .opt file beside it, as a script.

#include "mesh/raw_mesh.h"

#include <string_view>

namespace hpmin::internal
{
  constexpr std::size_t max_mesh_file_size = std::size_t(1) << 30;

  /// Tells the format from the content. `origin` is the name of the file in messages. Of the cell
  /// data, only the `wanted` arrays are read. The mesh is laid flat, see lay_flat().
  RawMesh parse_mesh(std::string_view bytes, const std::string &origin,
                     const ArrayNames &wanted = {});

  /// Versions 2.2 and 4.1, in text or in binary.
  RawMesh parse_gmsh(std::string_view bytes, const std::string &origin, const ArrayNames &wanted);

  RawMesh parse_ucd(std::string_view bytes, const std::string &origin, const ArrayNames &wanted);

  /// An unstructured grid in the legacy format, in text or in binary.
  RawMesh parse_vtk(std::string_view bytes, const std::string &origin, const ArrayNames &wanted);

  /// An input file of Abaqus or CalculiX.
  RawMesh parse_abaqus(std::string_view text, const std::string &origin);
} // namespace hpmin::internal
