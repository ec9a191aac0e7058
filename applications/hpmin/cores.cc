#include "cores.h"

#include <deal.II/base/mpi.h>

#include <boost/serialization/vector.hpp>
#include <sched.h>

#include <algorithm>
#include <map>
#include <thread>

namespace hpmin::program
{
  namespace
  {
    std::vector<unsigned> bound_cores()
    {
      cpu_set_t set;
      const bool is_known = sched_getaffinity(0, sizeof set, &set) == 0;
      std::vector<unsigned> cores;
      for (unsigned i = 0; i < (is_known ? CPU_SETSIZE : std::thread::hardware_concurrency()); ++i)
        if (!is_known || CPU_ISSET(i, &set))
          cores.push_back(i);
      return cores;
    }
  } // namespace

  unsigned share_of_cores(const std::vector<std::vector<unsigned>> &bindings, const unsigned rank)
  {
    std::map<unsigned, unsigned> n_users;
    for (const std::vector<unsigned> &cores : bindings)
      for (const unsigned core : cores)
        ++n_users[core];
    double share = 1e-6; // against the round-off in a sum of thirds
    for (const unsigned core : bindings[rank])
      share += 1. / n_users[core];
    return std::max(1U, unsigned(share));
  }

  unsigned share_of_cores(const MPI_Comm communicator)
  {
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    const unsigned share = share_of_cores(dealii::Utilities::MPI::all_gather(node, bound_cores()),
                                          dealii::Utilities::MPI::this_mpi_process(node));
    MPI_Comm_free(&node);
    return share;
  }
} // namespace hpmin::program
