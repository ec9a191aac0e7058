#pragma once

#include <mpi.h>

#include <vector>

namespace hpmin::program
{
  /// How many threads a rank should run, given the cores that each rank of its node is bound to.
  /// A core counts for as much as it is this rank's alone.
  unsigned share_of_cores(const std::vector<std::vector<unsigned>> &bindings, unsigned rank);

  /// Collective. The same for this process.
  unsigned share_of_cores(MPI_Comm communicator);
} // namespace hpmin::program
