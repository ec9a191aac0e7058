// The Gmsh, Abaqus, UCD and VTK readers: the first bytes choose among them.

#include "mesh_files/mesh_file.h"

#include <cstdint>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
try
{
  using namespace hpmin::internal;
  make_coarse_mesh(parse_mesh(std::string(data, data + size), "input", {"k"}), CellChoice(size % 3),
                   hpmin::Touching(size / 3 % 3));
  return 0;
}
catch (const hpmin::InputError &)
{
  return 0;
}
