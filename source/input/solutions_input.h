#pragma once

#include "input/parameters.h"
#include "mesh/coarse_mesh.h"
#include "space/solution_file.h"

namespace hpmin::internal
{
  struct NamedSolution : StoredSolution
  {
    Located name, folder;
    std::string path;       ///< of its file, absolute
    std::uint64_t checksum; ///< of its coefficients
  };

  /// Reads those of the key Solutions, and makes their paths in it absolute.
  std::vector<NamedSolution> read_solutions(Parameters &parameters, unsigned dim,
                                            const std::filesystem::path &directory);

  /// Throws an InputError unless a solution is known all over a mesh. One that `may_be_round` may
  /// have other facets than the solution's.
  void check_cover(const NamedSolution &solution, const CoarseMesh &mesh, bool may_be_round);
} // namespace hpmin::internal
