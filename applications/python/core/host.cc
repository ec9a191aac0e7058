#include "host.h"

#include "base/communicator.h"

#include <sc.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>

namespace hpmin::python
{
  namespace
  {
    /// Where Open MPI, MPICH and Slurm put the number of ranks.
    constexpr std::array size_variables = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE",
                                           "SLURM_STEP_NUM_TASKS"};

    std::atomic<unsigned> n_interrupts{0};

    bool tells_of_other_ranks(const char *const variable)
    {
      const char *const text = std::getenv(variable);
      return text && std::strtol(text, nullptr, 10) > 1;
    }

    void leave_ranks(const int status, void * /*argument*/)
    {
      if (status == 0 && internal::is_mpi_running())
        MPI_Finalize();
    }
  } // namespace

  void join_ranks()
  {
    sc_set_log_defaults(nullptr, nullptr, SC_LP_SILENT); // that of p4est
    int has_started = 0, provided = 0;
    MPI_Initialized(&has_started);
    if (has_started ||
        std::none_of(size_variables.begin(), size_variables.end(), tells_of_other_ranks))
      return;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    on_exit(leave_ranks, nullptr);
  }

  InterruptTrap::InterruptTrap(const bool is_set) : is_set(is_set), n_before(n_interrupts)
  {
    struct sigaction count = {};
    count.sa_handler = [](int) { ++n_interrupts; };
    count.sa_flags = SA_RESTART;
    if (is_set)
      sigaction(SIGINT, &count, &earlier);
  }

  InterruptTrap::~InterruptTrap()
  {
    if (is_set)
      sigaction(SIGINT, &earlier, nullptr);
  }

  bool InterruptTrap::has_sprung() const
  {
    return is_set && n_interrupts != n_before;
  }
} // namespace hpmin::python
