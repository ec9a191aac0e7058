#pragma once

/** @file
 * How many threads to run. hpmin takes as many as dealii::MultithreadInfo allows.
 */

#include <mpi.h>

namespace hpmin
{
  /**
   * The default of the program hpmin: this rank's share of the cores that it is bound to, within
   * the quota of its container or batch job. Collective. MPI need not be running.
   */
  unsigned int share_of_cores(MPI_Comm communicator = MPI_COMM_WORLD);
} // namespace hpmin
